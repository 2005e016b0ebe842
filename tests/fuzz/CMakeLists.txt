# The unit tests run these targets too, and use the samples of every struct.
add_library(fuzz_targets STATIC calls.cpp frames.cpp idle_driver.cpp memory.cpp replies.cpp targets.cpp)
vkremote_generated_sources(fuzz_targets idle_driver.cpp struct_samples.cpp)
target_compile_options(fuzz_targets PRIVATE -O0)
target_compile_definitions(fuzz_targets PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(fuzz_targets PRIVATE vkremote_client_wsi vkremote_worker vkr::zstd)

# Every preset compiles the entry points, so that the checkers see them.
add_library(fuzz_entry OBJECT main.cpp)
target_link_libraries(fuzz_entry PUBLIC fuzz_targets vkremote_wire)
if(VKREMOTE_SANITIZE MATCHES fuzzer)
  add_executable(fuzzer)
  target_link_libraries(fuzzer PRIVATE fuzz_entry)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()
