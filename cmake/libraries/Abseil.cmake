# One archive, libabsl.a, of the parts of Abseil that gRPC and RE2 use.
set(ABSL_PROPAGATE_CXX_STD ON CACHE BOOL "")
add_subdirectory(${SOURCES}/abseil abseil EXCLUDE_FROM_ALL)

# Before a fatal error, newer versions call the program's coverage hooks if it has them. As hidden
# names, they bind to nothing.
if(TARGET absl_log_internal_message AND NOT WIN32)
  file(WRITE ${PROJECT_BINARY_DIR}/no_coverage.h
       "asm(\".weak __gcov_dump, __gcov_flush; .hidden __gcov_dump, __gcov_flush\");\n")
  target_compile_options(absl_log_internal_message
                         PRIVATE -include ${PROJECT_BINARY_DIR}/no_coverage.h)
endif()

set(wanted base cord flat_hash_map flat_hash_set hash optional random_random status statusor
           str_format strings synchronization time variant absl_check absl_log)
list(TRANSFORM wanted PREPEND absl::)
add_library(absl STATIC)
while(wanted)
  list(POP_FRONT wanted part)
  if(NOT TARGET ${part} OR part IN_LIST seen)
    continue()
  endif()
  list(APPEND seen ${part})
  get_target_property(type ${part} TYPE)
  if(type STREQUAL "STATIC_LIBRARY")
    get_target_property(real ${part} ALIASED_TARGET)
    target_sources(absl PRIVATE $<TARGET_OBJECTS:${real}>)
  endif()
  get_target_property(needs ${part} INTERFACE_LINK_LIBRARIES)
  string(REGEX MATCHALL "absl::[a-z0-9_]+" needs "${needs}")
  list(APPEND wanted ${needs})
endwhile()
set_target_properties(absl PROPERTIES LINKER_LANGUAGE CXX)
install(TARGETS absl DESTINATION lib)
