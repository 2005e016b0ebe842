add_library(vkremote_base STATIC
  heap_floor.cpp ../platform/linux/imports.cpp ../platform/linux/spawn.cpp ../platform/linux/shared_library.cpp text.cpp ../platform/linux/thread.cpp)
target_link_libraries(vkremote_base PUBLIC Threads::Threads PRIVATE ${CMAKE_DL_LIBS})
