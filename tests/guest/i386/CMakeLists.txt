# The end-to-end tests as a 32-bit program, for scripts/test-i386. It runs on the unpacked C library.
find_package(GTest CONFIG REQUIRED)
set(tests ${PROJECT_SOURCE_DIR}/tests)
add_subdirectory(${tests}/windows windows EXCLUDE_FROM_ALL)
add_subdirectory(${tests}/link link EXCLUDE_FROM_ALL)

file(GLOB sources CONFIGURE_DEPENDS ${tests}/end_to_end/*.cpp *.cpp)
add_executable(end_to_end_tests EXCLUDE_FROM_ALL ${sources})
target_compile_options(end_to_end_tests PRIVATE -O0)
target_link_libraries(end_to_end_tests PRIVATE vkremote_test_windows vkremote_test_link
                      vkremote_memory GTest::gmock)
set(folders ${CMAKE_SYSROOT}/lib/i386-linux-gnu ${CMAKE_SYSROOT}/usr/lib/i386-linux-gnu)
find_file(VKREMOTE_I386_INTERPRETER ld-linux.so.2 PATHS ${folders} NO_CMAKE_FIND_ROOT_PATH REQUIRED)
list(JOIN folders ":" folders)
target_link_options(end_to_end_tests PRIVATE
  LINKER:--dynamic-linker=${VKREMOTE_I386_INTERPRETER},--disable-new-dtags,-rpath,${folders})
set_target_properties(end_to_end_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
add_dependencies(end_to_end_tests vkremote_icd)
