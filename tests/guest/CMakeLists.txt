# Tests of the driver as a guest in other programs, and of the installation.
if(CMAKE_CROSSCOMPILING AND CMAKE_SIZEOF_VOID_P EQUAL 4)
  add_subdirectory(i386)
endif()
if(CMAKE_CROSSCOMPILING OR VKREMOTE_SANITIZE)
  return()
endif()

add_executable(guest_program guest_program.cpp)
target_compile_options(guest_program PRIVATE -O0)
target_link_libraries(guest_program PRIVATE vkremote_test_support)

# Exports the names of the libraries inside the driver, as a program with its own copies does.
add_executable(rival_program guest_program.cpp rival_names.cpp)
target_compile_options(rival_program PRIVATE -O0)
target_link_libraries(rival_program PRIVATE vkremote_test_support)
set_target_properties(guest_program rival_program PROPERTIES
                      ENABLE_EXPORTS ON RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

add_test(NAME guest COMMAND ${VKREMOTE_PYTHON} -B -m unittest
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(guest PROPERTIES ENVIRONMENT
  "BUILD_DIR=${PROJECT_BINARY_DIR};DEPS_DIR=${VKREMOTE_DEPS_DIR};LIB_DIR=${CMAKE_INSTALL_LIBDIR};SELF_CONTAINED=${VKREMOTE_SELF_CONTAINED}")
