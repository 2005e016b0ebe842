add_library(discrete_layer MODULE cards.cpp layer.cpp read_trap.cpp memory.cpp objects.cpp queues.cpp)
target_compile_options(discrete_layer PRIVATE -O1)
target_link_libraries(discrete_layer PRIVATE Vulkan::Headers Threads::Threads)
file(GENERATE OUTPUT discrete.json INPUT discrete.json.in)
