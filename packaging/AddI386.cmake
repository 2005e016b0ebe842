# CPack runs this before it packs. With CPACK_I386_BUILD, the 32-bit driver of that build folder
# joins the client.
if(NOT CPACK_I386_BUILD)
  return()
endif()
file(GLOB_RECURSE manifest ${CPACK_TEMPORARY_DIRECTORY}/*/vkremote_icd.json)
cmake_path(GET manifest PARENT_PATH folder)
cmake_path(SET prefix NORMALIZE ${folder}/../../..)
unset(ENV{DESTDIR})  # CPack leaves it at the folder of its last component.
execute_process(COMMAND ${CMAKE_COMMAND} --install ${CPACK_I386_BUILD} --component driver --strip
                        --prefix ${prefix}
                COMMAND_ERROR_IS_FATAL ANY)
