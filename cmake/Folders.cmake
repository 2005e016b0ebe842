# vkremote_folder(TARGET DEPENDENCY...) makes a static library of the current folder's sources.
# Includes between folders point one way, which scripts/lib/layers.py checks.
function(vkremote_folder target)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_library(${target} STATIC ${sources})
  target_link_libraries(${target} PUBLIC ${ARGN})
endfunction()
