add_library(vkremote_base STATIC
  heap_floor.cpp imports.cpp process.cpp shared_library.cpp text.cpp thread.cpp)
target_link_libraries(vkremote_base PUBLIC Threads::Threads PRIVATE ${CMAKE_DL_LIBS})
