set(shader_dir ${CMAKE_CURRENT_BINARY_DIR}/shaders)
file(MAKE_DIRECTORY ${shader_dir})
file(GLOB shader_sources CONFIGURE_DEPENDS shaders/*)
foreach(source IN LISTS shader_sources)
  cmake_path(GET source FILENAME name)
  add_custom_command(OUTPUT ${shader_dir}/${name}.spv
                     COMMAND ${VKREMOTE_GLSLANG} --quiet --target-env vulkan1.2
                             -o ${shader_dir}/${name}.spv ${source}
                     DEPENDS ${source})
  list(APPEND shaders ${shader_dir}/${name}.spv)
endforeach()
add_custom_target(test_shaders DEPENDS ${shaders})

set(structure_types ${VKREMOTE_GENERATED_DIR}/test_structure_types.h)
add_custom_command(OUTPUT ${structure_types}
                   COMMAND ${VKREMOTE_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/structure_types.py
                           ${VKREMOTE_REGISTRY} ${vulkan_include_dir}/vulkan/vulkan_core.h
                           ${structure_types}
                   DEPENDS structure_types.py ${VKREMOTE_REGISTRY})

# Free of GoogleTest, so the test programs and the benchmark use it too.
add_library(vkremote_test_support STATIC
            buffer.cpp canvas.cpp environment.cpp files.cpp gpu.cpp kernel.cpp paths.cpp
            stats.cpp ${structure_types})
if(NOT WIN32)
  target_sources(vkremote_test_support PRIVATE process.cpp server.cpp)
endif()
target_compile_options(vkremote_test_support PRIVATE -O1)
target_link_libraries(vkremote_test_support
                      PUBLIC vkremote_platform Vulkan::Headers ${VKREMOTE_LOADER}
                      PRIVATE vkr::headers_only)
set_source_files_properties(paths.cpp PROPERTIES COMPILE_DEFINITIONS
                            "BUILD_DIR=\"${PROJECT_BINARY_DIR}\";DEPS_DIR=\"${VKREMOTE_DEPS_DIR}\"")
add_dependencies(vkremote_test_support test_shaders)
