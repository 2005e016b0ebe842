# The Windows programs that scripts/test-windows runs under Wine, against a Linux server.
target_sources(vkremote_test_support PRIVATE support/process.cpp support/sockets.cpp)

set(googletest ${VKREMOTE_DEPS_DIR}/sources/googletest)
add_library(googletest STATIC ${googletest}/googletest/src/gtest-all.cc
                              ${googletest}/googlemock/src/gmock-all.cc)
target_include_directories(googletest SYSTEM
  PUBLIC ${googletest}/googletest/include ${googletest}/googlemock/include
  PRIVATE ${googletest}/googletest ${googletest}/googlemock)
target_compile_options(googletest PRIVATE -O0 -w)

# The others start Linux programs, or use what only Linux has.
set(portable chains command_pool compute generated_commands ignored_fields lifetimes mapped_memory
             ordering rendering round_trips slips swapchain waits)
list(TRANSFORM portable REPLACE ".+" "../end_to_end/\\0_test.cpp")
file(GLOB own_tests CONFIGURE_DEPENDS *_test.cpp)
add_executable(end_to_end_tests ${portable} ${own_tests} main.cpp ../end_to_end/fixture.cpp
               ../link/faulty_link.cpp ../windows/pictures.cpp ../windows/swapchain.cpp)
target_compile_options(end_to_end_tests PRIVATE -O0)
# The tests' names and windows.h do not mix in one unit.
set_source_files_properties(../link/faulty_link.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(${portable} ../end_to_end/fixture.cpp PROPERTIES UNITY_GROUP portable)
set_source_files_properties(${own_tests} main.cpp PROPERTIES UNITY_GROUP windows)
set_target_properties(end_to_end_tests PROPERTIES UNITY_BUILD_MODE GROUP)
target_link_libraries(end_to_end_tests
                      PRIVATE vkremote_test_support vkremote_codec vkremote_transport googletest)

add_executable(bench_workload ../benchmarks/workload_main.cpp ../benchmarks/workloads.cpp)
target_link_libraries(bench_workload PRIVATE vkremote_test_support)

add_executable(direct3d_picture direct3d_picture.cpp)
target_link_libraries(direct3d_picture PRIVATE d3d11 d3dcompiler_47)
