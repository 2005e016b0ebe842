add_subdirectory(runtime)

vkremote_folder(vkremote_platform vkremote_base Vulkan::Headers ${CMAKE_DL_LIBS})

# The loader stub takes this one file, which must not bring the C++ runtime with it.
set_source_files_properties(loader_stub.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_OPTIONS -fno-exceptions)
