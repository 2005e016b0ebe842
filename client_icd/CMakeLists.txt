add_subdirectory(connection)
add_subdirectory(memory)

# The objects and the generated calls use each other, so they are one target with the entry points.
file(GLOB object_sources CONFIGURE_DEPENDS objects/*.cpp api/*.cpp sync/*.cpp
     core/object.cpp core/push_router.cpp memory/mirrored_memory.cpp)
add_library(vkremote_client OBJECT loader/exception_guard.cpp loader/loader_interface.cpp ${object_sources})
vkremote_generated_sources(vkremote_client client_calls.cpp)
target_link_libraries(vkremote_client PUBLIC vkremote_client_memory vkremote_transport)
add_subdirectory(wsi)

add_library(vkremote_driver MODULE)
target_link_libraries(vkremote_driver PRIVATE vkremote_client)

add_library(vkremote_icd MODULE loader/stub.cpp)
target_compile_definitions(vkremote_icd
  PRIVATE VKREMOTE_DRIVER_FILE="$<TARGET_FILE_NAME:vkremote_driver>")
target_compile_options(vkremote_icd PRIVATE -fno-exceptions)
target_link_libraries(vkremote_icd PRIVATE Vulkan::Headers ${CMAKE_DL_LIBS})
target_link_options(vkremote_icd PRIVATE LINKER:--as-needed)
add_dependencies(vkremote_icd vkremote_driver)

# The loader unloads drivers while gRPC's threads still run, hence nodelete.
foreach(library vkremote_icd vkremote_driver)
  target_link_options(${library} PRIVATE
    LINKER:-z,nodelete LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/loader/exports.map)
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
set(manifest ${PROJECT_BINARY_DIR}/${manifest_folder}/vkremote_icd.json)
configure_file(loader/manifest.json.in ${manifest} @ONLY)

install(TARGETS vkremote_icd vkremote_driver
        LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT client)
install(FILES ${manifest} DESTINATION ${manifest_folder} COMPONENT client)
