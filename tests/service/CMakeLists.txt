# Tests of the server and the vkremote command. They run as a part of end_to_end_tests.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(service_tests OBJECT ${sources} ../benchmarks/sockets.cpp)
target_compile_options(service_tests PRIVATE -O0)
target_compile_definitions(service_tests PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(service_tests
  PRIVATE vkremote_test_support vkremote_transport GTest::gmock nlohmann_json::nlohmann_json)
target_link_libraries(end_to_end_tests PRIVATE service_tests)

add_library(sandbox_probe MODULE ../programs/sandbox_probe.cpp)
set_target_properties(sandbox_probe PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
add_dependencies(end_to_end_tests sandbox_probe)
