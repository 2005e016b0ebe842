# A file here takes the place of the one with its name in the folder above.
file(GLOB own_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/cli ../*.cpp)
list(REMOVE_ITEM sources ${own_sources})
list(TRANSFORM sources PREPEND ../)

add_executable(vkremote ${sources} ${own_sources})
target_link_libraries(vkremote PRIVATE vkremote_selftest vkr::headers_only)
target_link_options(vkremote PRIVATE LINKER:--wrap=main)
set_target_properties(vkremote PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
