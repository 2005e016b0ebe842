# Compares native and remote runs of generated programs. docs/testing.md says how to use it.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_executable(differential main.cpp strand.cpp jobs.cpp)
target_compile_options(differential PRIVATE -O0)
target_link_libraries(differential PRIVATE vkremote_test_windows)
vkremote_needs_product(differential)
add_dependencies(differential bench_relay discrete_layer)
add_test(NAME differential COMMAND differential 1 30)
