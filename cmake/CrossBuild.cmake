# Cross-builds against the libraries that scripts/setup unpacks. A toolchain file sets
# CMAKE_SYSTEM_PROCESSOR, the `compiler` prefix, Debian's `multiarch` name and the `sysroot` folder.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_C_COMPILER ${compiler}-gcc)
set(CMAKE_CXX_COMPILER ${compiler}-g++)

cmake_path(SET deps NORMALIZE ${CMAKE_CURRENT_LIST_DIR}/../build/deps)
set(CMAKE_SYSROOT ${deps}/${sysroot})
set(CMAKE_FIND_ROOT_PATH ${deps}/vulkan-headers)
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)

set(libraries ${CMAKE_SYSROOT}/usr/lib/${multiarch})
set(ENV{PKG_CONFIG_SYSROOT_DIR} ${CMAKE_SYSROOT})
set(ENV{PKG_CONFIG_LIBDIR} ${libraries}/pkgconfig:${CMAKE_SYSROOT}/usr/share/pkgconfig)
foreach(kind EXE MODULE)
  set(CMAKE_${kind}_LINKER_FLAGS_INIT
      -Wl,-rpath-link,${libraries}:${CMAKE_SYSROOT}/lib/${multiarch})
endforeach()
