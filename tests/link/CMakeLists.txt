# Ways to stand between a client and a server, or in for a client.
vkremote_folder(vkremote_test_link vkremote_test_support vkremote_transport)
target_sources(vkremote_test_link PRIVATE ../benchmarks/sockets.cpp)
target_compile_options(vkremote_test_link PRIVATE -O0)
