# vkremote_messages(TARGET FILE...) builds a library of protobuf messages from files in this folder.
# Code includes them as "generated/NAME.pb.h".
function(vkremote_messages target)
  add_library(${target} STATIC)
  foreach(file IN LISTS ARGN)
    cmake_path(GET file STEM name)
    set(outputs ${VKREMOTE_GENERATED_DIR}/${name}.pb.cc ${VKREMOTE_GENERATED_DIR}/${name}.pb.h)
    add_custom_command(
      OUTPUT ${outputs}
      COMMAND ${VKREMOTE_PROTOC} --cpp_out=${VKREMOTE_GENERATED_DIR}
              -I${CMAKE_CURRENT_SOURCE_DIR} ${file}
      DEPENDS ${ARGN})
    target_sources(${target} PRIVATE ${outputs})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
  target_compile_options(${target} PRIVATE -w)
  target_link_libraries(${target} PUBLIC vkr::protobuf)
endfunction()

vkremote_messages(vkremote_messages
                  service.proto session.proto standard_services.proto worker.proto)

# The code that the generator writes from vk.xml. Targets that use it depend on vkremote_generate.
file(GLOB generator_files CONFIGURE_DEPENDS generator/*.py)
file(GLOB templates CONFIGURE_DEPENDS generator/templates/*.jinja)
foreach(template IN LISTS templates)
  cmake_path(GET template STEM LAST_ONLY name)
  if(NOT name MATCHES "^_")  # Those are parts of other templates.
    list(APPEND generated_files ${VKREMOTE_GENERATED_DIR}/${name})
  endif()
endforeach()
set(generate ${VKREMOTE_PYTHON} -B -m generator
    --registry ${VKREMOTE_REGISTRY} --out ${VKREMOTE_GENERATED_DIR})
add_custom_command(
  OUTPUT ${generated_files}
  COMMAND ${generate}
  DEPENDS ${generator_files} ${templates} policy.toml private.xml commands.txt ${VKREMOTE_REGISTRY}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMENT "Generating the Vulkan encoders and decoders")
add_custom_target(vkremote_generate DEPENDS ${generated_files})
add_custom_target(number_commands ${generate} --append-numbers
                  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})

# vkremote_generated_sources(TARGET NAME...) compiles generated files into a target.
function(vkremote_generated_sources target)
  list(TRANSFORM ARGN PREPEND ${VKREMOTE_GENERATED_DIR}/)
  target_sources(${target} PRIVATE ${ARGN})
  set_source_files_properties(${ARGN} PROPERTIES GENERATED ON SKIP_UNITY_BUILD_INCLUSION ON
                              COMPILE_OPTIONS -Wno-unused-parameter)
  add_dependencies(${target} vkremote_generate)
endfunction()
