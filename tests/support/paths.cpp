#include "tests/support/paths.h"

#include "common/base/text.h"

namespace vkr::test {

std::string product_program(std::string_view name) { return concat(BUILD_DIR "/bin/", name); }

std::string test_file(std::string_view name) { return concat(BUILD_DIR "/tests/", name); }

std::string icd_manifest() { return BUILD_DIR "/share/vulkan/icd.d/vkremote_icd.json"; }

std::string driver_manifest(std::string_view driver) {
  return concat(DEPS_DIR "/", driver, ".json");
}

std::string layer_path() { return DEPS_DIR "/layers:" BUILD_DIR "/tests/layer"; }

}  // namespace vkr::test
