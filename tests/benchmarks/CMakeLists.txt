add_executable(bench_window window_main.cpp)
target_link_libraries(bench_window PRIVATE vkremote_test_windows)

add_executable(bench_relay relay.cpp sockets.cpp)
target_link_libraries(bench_relay PRIVATE Threads::Threads)

find_package(benchmark REQUIRED)
add_executable(bench_codec codec_benchmark.cpp)
target_link_libraries(bench_codec PRIVATE vkremote_memory vkremote_test_support benchmark::benchmark)
