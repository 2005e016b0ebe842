add_library(vkremote_base STATIC text.cpp thread.cpp)
target_link_libraries(vkremote_base PUBLIC Threads::Threads)
