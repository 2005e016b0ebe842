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

# Each package has its own copy of the notices, so that either can be installed alone.
if(VKREMOTE_SELF_CONTAINED)
  install(DIRECTORY ${VKREMOTE_STATIC_DIR}/licences/ COMPONENT client
          DESTINATION ${CMAKE_INSTALL_DATADIR}/licenses/vkremote-client)
  if(VKREMOTE_BUILD_SERVER)
    install(DIRECTORY ${VKREMOTE_STATIC_DIR}/licences/ COMPONENT server
            DESTINATION ${CMAKE_INSTALL_DATADIR}/licenses/vkremote-server)
  endif()
endif()

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_PACKAGE_FILE_NAME vkremote-${PROJECT_VERSION}-linux-${CMAKE_SYSTEM_PROCESSOR})
set(CPACK_PACKAGE_CONTACT "The vkremote project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Vulkan on the GPU of another machine")
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_SOURCE_DIR}/AddI386.cmake)

if(NOT VKREMOTE_BUILD_SERVER)
  set(CPACK_COMPONENTS_ALL client)  # Else a lone component loses its name and its dependencies.
endif()
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION graphics)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "aarch64")
  set(CPACK_DEBIAN_PACKAGE_ARCHITECTURE arm64)
endif()
if(NOT VKREMOTE_SELF_CONTAINED)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
endif()
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_DEBIAN_CLIENT_DESCRIPTION
    "The Vulkan driver that forwards to a server, and the vkremote command.")
set(CPACK_DEBIAN_CLIENT_PACKAGE_DEPENDS "libc6 (>= 2.34), libvulkan1")
# The driver loads these when a program opens a window. Video needs FFmpeg on both sides.
set(CPACK_DEBIAN_CLIENT_PACKAGE_RECOMMENDS
    "libx11-xcb1, libxcb-present0, libxcb-shm0, libwayland-client0")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS ffmpeg)

set(CPACK_DEBIAN_SERVER_DESCRIPTION "The server that offers this machine's GPUs.")
set(CPACK_DEBIAN_SERVER_PACKAGE_DEPENDS
    "libc6 (>= 2.34), libvulkan1, systemd-standalone-sysusers | systemd-sysusers")
# The vkremote command makes tokens and certificates.
set(CPACK_DEBIAN_SERVER_PACKAGE_RECOMMENDS "vkremote-client, mesa-vulkan-drivers | vulkan-icd")
set(CPACK_DEBIAN_SERVER_PACKAGE_CONTROL_EXTRA
    ${CMAKE_CURRENT_SOURCE_DIR}/debian/postinst ${CMAKE_CURRENT_SOURCE_DIR}/debian/prerm)

set(CPACK_RPM_COMPONENT_INSTALL ON)
set(CPACK_RPM_FILE_NAME RPM-DEFAULT)
set(CPACK_RPM_PACKAGE_ARCHITECTURE ${CMAKE_SYSTEM_PROCESSOR})
set(CPACK_RPM_PACKAGE_RELOCATABLE OFF)
set(CPACK_RPM_CLIENT_PACKAGE_DESCRIPTION ${CPACK_DEBIAN_CLIENT_DESCRIPTION})
set(CPACK_RPM_SERVER_PACKAGE_DESCRIPTION ${CPACK_DEBIAN_SERVER_DESCRIPTION})
# Left to itself, rpmbuild would demand the 32-bit C library too.
set(CPACK_RPM_PACKAGE_AUTOREQPROV no)
set(CPACK_RPM_PACKAGE_REQUIRES "glibc >= 2.34, libvulkan.so.1()(64bit)")
set(CPACK_RPM_SPEC_MORE_DEFINE "%define _build_id_links none\n%define __os_install_post %{nil}")
set(CPACK_RPM_SERVER_POST_INSTALL_SCRIPT_FILE ${CMAKE_CURRENT_SOURCE_DIR}/rpm/post)
set(CPACK_RPM_SERVER_PRE_UNINSTALL_SCRIPT_FILE ${CMAKE_CURRENT_SOURCE_DIR}/rpm/preun)
set(CPACK_RPM_EXCLUDE_FROM_AUTO_FILELIST_ADDITION
    lib/systemd lib/systemd/system lib/sysusers.d share/bash-completion ${completions}
    share/licenses share/man share/man/man1 share/man/man8 share/vulkan share/vulkan/icd.d share/zsh)
list(TRANSFORM CPACK_RPM_EXCLUDE_FROM_AUTO_FILELIST_ADDITION PREPEND /usr/)
include(CPack)
