# Tests of the server and the vkremote command. They run as a part of end_to_end_tests.
vkremote_add_test_part(service_tests nlohmann_json::nlohmann_json)

add_library(sandbox_probe MODULE ../programs/sandbox_probe.cpp)
set_target_properties(sandbox_probe PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
add_dependencies(end_to_end_tests sandbox_probe)
