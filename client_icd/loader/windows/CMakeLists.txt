# On Windows the driver is one DLL, and the manifest lies beside it.
add_library(vkremote_icd MODULE exports.cpp exports.def ../exception_guard.cpp
                                ../loader_interface.cpp)
vkremote_generated_sources(vkremote_icd entry_points.cpp)
target_link_libraries(vkremote_icd PRIVATE vkremote_client_api)
target_link_options(vkremote_icd PRIVATE LINKER:--entry=vkremote_library_entry)
set_target_properties(vkremote_icd PROPERTIES PREFIX ""
                                              LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

set(library_from_manifest [[.\\vkremote_icd.dll]])
set(library_bits 64)
configure_file(../manifest.json.in ${PROJECT_BINARY_DIR}/vkremote_icd.json @ONLY)
