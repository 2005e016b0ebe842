# vkremote_messages(TARGET FILE...) builds a library of protobuf messages from files in this folder.
# Code includes them as "generated/NAME.pb.h".
function(vkremote_messages target)
  add_library(${target} STATIC)
  foreach(file IN LISTS ARGN)
    cmake_path(GET file STEM name)
    set(outputs ${VKREMOTE_GENERATED_DIR}/${name}.pb.cc ${VKREMOTE_GENERATED_DIR}/${name}.pb.h)
    add_custom_command(
      OUTPUT ${outputs}
      COMMAND protobuf::protoc --cpp_out=${VKREMOTE_GENERATED_DIR}
              -I${CMAKE_CURRENT_SOURCE_DIR} ${file}
      DEPENDS ${ARGN})
    target_sources(${target} PRIVATE ${outputs})
  endforeach()
  target_compile_options(${target} PRIVATE -w)
  target_link_libraries(${target} PUBLIC protobuf::libprotobuf-lite)
endfunction()

vkremote_messages(vkremote_messages session.proto)
