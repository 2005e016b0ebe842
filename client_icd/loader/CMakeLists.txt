if(WIN32)
  add_subdirectory(windows)
  return()
endif()

add_library(vkremote_driver MODULE exception_guard.cpp loader_interface.cpp)
vkremote_generated_sources(vkremote_driver entry_points.cpp)
target_link_libraries(vkremote_driver PRIVATE vkremote_client_api vkremote_guest_runtime)
vkremote_shipped(vkremote_driver)

add_library(vkremote_icd MODULE stub.cpp)
target_compile_definitions(vkremote_icd
  PRIVATE VKREMOTE_DRIVER_FILE="$<TARGET_FILE_NAME:vkremote_driver>")
target_compile_options(vkremote_icd PRIVATE -fno-exceptions)
target_link_libraries(vkremote_icd PRIVATE vkremote_platform)
target_link_options(vkremote_icd PRIVATE LINKER:--as-needed)
add_dependencies(vkremote_icd vkremote_driver)

# The loader unloads drivers often, and gRPC cannot be unloaded, hence nodelete.
foreach(library vkremote_icd vkremote_driver)
  target_link_options(${library} PRIVATE
    LINKER:-z,nodelete LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  if(NOT VKREMOTE_SANITIZE)
    target_link_options(${library} PRIVATE LINKER:-z,defs)
  endif()
  set_target_properties(${library} PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR})
endforeach()

# The manifest names the library relative to itself, so an installation works from any prefix.
set(manifest_folder ${CMAKE_INSTALL_DATADIR}/vulkan/icd.d)
file(RELATIVE_PATH library_from_manifest
     /${manifest_folder} /${CMAKE_INSTALL_LIBDIR}/libvkremote_icd.so)
math(EXPR library_bits "8 * ${CMAKE_SIZEOF_VOID_P}")
set(VKREMOTE_MANIFEST_NAME vkremote_icd.json CACHE STRING "The file of the driver's manifest")
set(manifest ${PROJECT_BINARY_DIR}/${manifest_folder}/${VKREMOTE_MANIFEST_NAME})
configure_file(manifest.json.in ${manifest} @ONLY)

# A 32-bit driver goes alone into the package of a 64-bit client.
set(component client)
if(CMAKE_CROSSCOMPILING AND library_bits EQUAL 32)
  set(component driver)
endif()
install(TARGETS vkremote_icd vkremote_driver
        LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT ${component})
install(FILES ${manifest} DESTINATION ${manifest_folder} COMPONENT ${component})
