add_library(vkremote_memory STATIC delta.cpp pages.cpp)
target_link_libraries(vkremote_memory PUBLIC vkremote_wire)
