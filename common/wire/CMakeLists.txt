vkremote_folder(vkremote_wire vkremote_base vkremote_messages Vulkan::Headers)
vkremote_generated_sources(vkremote_wire catalogue.cpp structs.cpp)
# Hundreds of codecs that each run rarely: optimising them fully only slows the build.
set_property(SOURCE ${VKREMOTE_GENERATED_DIR}/structs.cpp APPEND PROPERTY COMPILE_OPTIONS -O1)
target_link_libraries(vkremote_wire PRIVATE vkr::lz4 vkr::xxhash)
