add_library(vkremote_client_memory STATIC
  bulk.cpp memory_types.cpp mirror.cpp ../../common/platform/linux/page_tracker.cpp implicit_writes.cpp)
target_link_libraries(vkremote_client_memory PUBLIC vkremote_client_connection vkremote_memory)
