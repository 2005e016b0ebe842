add_library(vkremote_base STATIC process.cpp text.cpp thread.cpp)
target_link_libraries(vkremote_base PUBLIC Threads::Threads)
