# What makes a program or the driver self-contained. Its definitions are hidden, so they serve only
# the binary that links this target, and the libraries inside it.
add_library(vkremote_runtime INTERFACE)
add_library(vkremote_guest_runtime INTERFACE)  # What the driver needs besides.
if(NOT VKREMOTE_SELF_CONTAINED)
  return()
endif()

# The archives call some functions only if anything defines them: zstd's tracing, and initialisers
# of thread-local variables. Once hidden, those cannot be taken from the program.
execute_process(COMMAND ${CMAKE_NM} --undefined-only ${VKREMOTE_ARCHIVE_grpc}
                        ${VKREMOTE_ARCHIVE_absl} ${VKREMOTE_ARCHIVE_zstd}
                OUTPUT_VARIABLE undefined ERROR_QUIET)
string(REGEX MATCHALL "(_ZTH|ZSTD_trace_)[A-Za-z0-9_]+" hooks "${undefined}")
list(REMOVE_DUPLICATES hooks)
list(JOIN hooks ", " hooks)
set(hidden_hooks ${VKREMOTE_GENERATED_DIR}/hidden_hooks.cpp)
file(CONFIGURE OUTPUT ${hidden_hooks} @ONLY CONTENT [[
asm(".weak @hooks@\n.hidden @hooks@\n.pushsection .data\n.dc.a @hooks@\n.popsection");
]])

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(vkremote_runtime_parts OBJECT ${sources} ${hidden_hooks})
set_target_properties(vkremote_runtime_parts PROPERTIES UNITY_BUILD OFF)
target_sources(vkremote_runtime INTERFACE $<TARGET_OBJECTS:vkremote_runtime_parts>)
target_link_libraries(vkremote_runtime INTERFACE vkr::ssl)
target_link_options(vkremote_runtime INTERFACE -static-libstdc++ -static-libgcc
  LINKER:--undefined=__cxa_pure_virtual,--exclude-libs=ALL,--gc-sections,--as-needed
  LINKER:-z,relro,-z,now,-z,noexecstack)

add_library(vkremote_guest_runtime_parts OBJECT guest/grpc_variables.cpp)
target_sources(vkremote_guest_runtime INTERFACE $<TARGET_OBJECTS:vkremote_guest_runtime_parts>)
