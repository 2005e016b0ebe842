add_executable(bench_workload workload_main.cpp workloads.cpp sockets.cpp)
target_link_libraries(bench_workload PRIVATE vkremote_test_support)

add_executable(bench_relay relay.cpp sockets.cpp)
target_link_libraries(bench_relay PRIVATE Threads::Threads)
