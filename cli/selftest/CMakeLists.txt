find_program(VKREMOTE_GLSLANG glslangValidator REQUIRED)
vkremote_folder(vkremote_selftest vkremote_transport)
foreach(name triple.comp cover.vert paint.frag)
  set(words ${VKREMOTE_GENERATED_DIR}/${name}.inc)
  add_custom_command(OUTPUT ${words} DEPENDS ${name} COMMAND ${VKREMOTE_GLSLANG} --quiet -V -x
                     -o ${words} ${CMAKE_CURRENT_SOURCE_DIR}/${name})
  target_sources(vkremote_selftest PRIVATE ${words})
endforeach()
