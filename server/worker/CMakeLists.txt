file(GLOB sources CONFIGURE_DEPENDS *.cpp api/*.cpp core/*.cpp dispatch/*.cpp objects/*.cpp)
add_library(vkremote_worker STATIC ${sources})
vkremote_generated_sources(vkremote_worker driver.cpp worker_calls.cpp)
target_link_libraries(vkremote_worker PUBLIC vkremote_memory ${CMAKE_DL_LIBS})

add_subdirectory(present)
