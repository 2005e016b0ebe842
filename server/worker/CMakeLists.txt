file(GLOB sources CONFIGURE_DEPENDS *.cpp objects/*.cpp)
add_library(vkremote_worker STATIC ${sources})
vkremote_generated_sources(vkremote_worker driver.cpp worker_calls.cpp)
target_link_libraries(vkremote_worker PUBLIC vkremote_memory ${CMAKE_DL_LIBS})
target_precompile_headers(vkremote_worker PRIVATE
  <algorithm> <chrono> <condition_variable> <deque> <functional> <map> <mutex> <optional> <set>
  <span> <thread> <unordered_map> <vulkan/vulkan_core.h> <google/protobuf/message_lite.h>)

add_subdirectory(present)
