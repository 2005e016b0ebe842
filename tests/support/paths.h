#pragma once

#include <string>
#include <string_view>

#include "tests/support/environment.h"

namespace vkr::test {

// `vkremote` or `vkremote-server` in the build folder.
std::string product_program(std::string_view name);

// A file that the build puts in its tests folder, such as a program from tests/programs.
std::string test_file(std::string_view name);

// The manifest of vkremote's own driver.
std::string icd_manifest();

// AMD's real driver on a stand-in for the kernel, which executes nothing.
Environment using_radv(const std::string& chip);

// The manifest that scripts/setup wrote for `lavapipe`, `swiftshader` or `radv`.
std::string driver_manifest(std::string_view driver = "lavapipe");

// The folders that hold the manifests of the validation layer and the discrete layer.
std::string layer_path();

// Drivers under the test layer, as the card of this name in tests/layer/cards.cpp.
Environment using_layer(const std::string& card, bool in_worker,
                        const std::string& drivers = driver_manifest("lavapipe"));

}  // namespace vkr::test
