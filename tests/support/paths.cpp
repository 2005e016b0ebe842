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

Environment using_layer(const std::string& card, bool in_worker, const std::string& drivers) {
  Environment layer{{"VK_LAYER_PATH", layer_path()},
                    {"VK_INSTANCE_LAYERS", "VK_LAYER_VKREMOTE_discrete"},
                    {"LAYER_CARD", card}};
  if (in_worker) layer["LAYER_IN_WORKER"] = "1";
  return merged(using_drivers(drivers), layer);
}

// Without the last option the driver loses its device on the stand-in.
Environment using_radv(const std::string& chip) {
  return merged(using_drivers(driver_manifest("radv")), {{"LD_PRELOAD", DEPS_DIR "/amdgpu_shim.so"},
                                                         {"AMDGPU_GPU_ID", chip},
                                                         {"radv_legacy_sparse_binding", "true"}});
}

}  // namespace vkr::test
