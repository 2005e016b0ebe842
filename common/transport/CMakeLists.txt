find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(grpc REQUIRED IMPORTED_TARGET grpc)

vkremote_folder(vkremote_transport vkremote_settings vkremote_wire OpenSSL::SSL PkgConfig::grpc)
