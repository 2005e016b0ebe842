find_package(CLI11 REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(tomlplusplus REQUIRED)

vkremote_folder(vkremote_settings vkremote_platform)
target_link_libraries(vkremote_settings PRIVATE CLI11::CLI11 OpenSSL::Crypto tomlplusplus::tomlplusplus)
