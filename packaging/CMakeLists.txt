# What is installed besides the programs, and the packages: `scripts/package` builds them.
set(completions ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES man/vkremote.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT client)
install(FILES completions/vkremote.bash RENAME vkremote DESTINATION ${completions} COMPONENT client)
install(FILES completions/_vkremote DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions
        COMPONENT client)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT client)

if(VKREMOTE_BUILD_SERVER)
  set(deploy ${PROJECT_SOURCE_DIR}/deploy)
  install(FILES man/vkremote-server.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8 COMPONENT server)
  install(FILES completions/vkremote-server.bash RENAME vkremote-server DESTINATION ${completions}
          COMPONENT server)
  install(FILES ${deploy}/systemd/vkremote-server.service DESTINATION lib/systemd/system
          COMPONENT server)
  install(FILES ${deploy}/systemd/vkremote.sysusers RENAME vkremote.conf DESTINATION lib/sysusers.d
          COMPONENT server)
  install(FILES ${deploy}/server.toml DESTINATION ${CMAKE_INSTALL_DATADIR}/vkremote COMPONENT server)
endif()

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_PACKAGE_FILE_NAME vkremote-${PROJECT_VERSION}-linux-${CMAKE_SYSTEM_PROCESSOR})
set(CPACK_PACKAGE_CONTACT "The vkremote project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Vulkan on the GPU of another machine")
set(CPACK_STRIP_FILES ON)

set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION graphics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_DEBIAN_CLIENT_DESCRIPTION
    "The Vulkan driver that forwards to a server, and the vkremote command.")
set(CPACK_DEBIAN_CLIENT_PACKAGE_DEPENDS libvulkan1)
# The driver loads these when a program opens a window. Video needs FFmpeg on both sides.
set(CPACK_DEBIAN_CLIENT_PACKAGE_RECOMMENDS
    "libx11-xcb1, libxcb-present0, libxcb-shm0, libwayland-client0")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS ffmpeg)

set(CPACK_DEBIAN_SERVER_DESCRIPTION "The server that offers this machine's GPUs.")
set(CPACK_DEBIAN_SERVER_PACKAGE_DEPENDS
    "libvulkan1, systemd-standalone-sysusers | systemd-sysusers")
# The vkremote command makes tokens and certificates.
set(CPACK_DEBIAN_SERVER_PACKAGE_RECOMMENDS "vkremote-client, mesa-vulkan-drivers | vulkan-icd")
set(CPACK_DEBIAN_SERVER_PACKAGE_CONTROL_EXTRA
    ${CMAKE_CURRENT_SOURCE_DIR}/debian/postinst ${CMAKE_CURRENT_SOURCE_DIR}/debian/prerm)
include(CPack)
