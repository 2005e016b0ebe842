# The zip for Windows: the driver, its manifest and the command, side by side as in the build folder.
set(folder vkremote-${PROJECT_VERSION}-windows-x86_64)
add_custom_target(windows_zip
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${folder} packages/${folder}.zip
  COMMAND ${CMAKE_COMMAND} -E make_directory ${folder} packages
  COMMAND ${CMAKE_COMMAND} -E copy vkremote_icd.json $<TARGET_FILE:vkremote_icd>
          $<TARGET_FILE:vkremote> ${folder}
  COMMAND ${CMAKE_COMMAND} -E copy_directory ${VKREMOTE_DEPS_DIR}/static/windows/licences
          ${folder}/licences
  COMMAND ${CMAKE_STRIP} ${folder}/vkremote_icd.dll ${folder}/vkremote.exe
  COMMAND ${CMAKE_COMMAND} -E tar cf packages/${folder}.zip --format=zip ${folder}
  WORKING_DIRECTORY ${PROJECT_BINARY_DIR})
