# vkremote_folder(TARGET DEPENDENCY...) makes a static library of the current folder's sources.
# Includes between folders point one way, which scripts/lib/layers.py checks.
function(vkremote_folder target)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_library(${target} STATIC ${sources})
  target_link_libraries(${target} PUBLIC ${ARGN})
endfunction()

# vkremote_shipped(TARGET) marks a program or a library that must run on other systems.
function(vkremote_shipped target)
  if(TARGET vkremote_runtime)
    target_link_libraries(${target} PRIVATE vkremote_runtime)
  endif()
endfunction()
