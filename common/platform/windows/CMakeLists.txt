vkremote_folder(vkremote_platform vkremote_base Vulkan::Headers advapi32 ntdll shell32 ws2_32)

# One is only for the DLL and the other only for programs, so neither may share an object file.
set_source_files_properties(driver_library.cpp utf8_main.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
