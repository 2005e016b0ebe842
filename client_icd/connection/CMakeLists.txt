add_library(vkremote_client_connection STATIC
  cached_content.cpp call.cpp errors.cpp options.cpp outbox.cpp process.cpp session.cpp
  shown_frames.cpp stats.cpp)
target_link_libraries(vkremote_client_connection PUBLIC vkremote_wire)
