add_library(vkremote_client_connection STATIC
  cached_content.cpp ../core/call.cpp errors.cpp options.cpp call_batcher.cpp ../../common/platform/linux/process.cpp connection.cpp
  shown_frames.cpp stats.cpp)
target_link_libraries(vkremote_client_connection PUBLIC vkremote_wire)
