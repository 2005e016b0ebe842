#pragma once

#include <string>
#include <string_view>

namespace vkr::test {

// `vkremote` or `vkremote-server` in the build folder.
std::string product_program(std::string_view name);

// A file that the build puts in its tests folder, such as a program from tests/programs.
std::string test_file(std::string_view name);

// The manifest of vkremote's own driver.
std::string icd_manifest();

// The manifest that scripts/setup wrote for `lavapipe` or `swiftshader`.
std::string driver_manifest(std::string_view driver = "lavapipe");

// The folders that hold the manifests of the validation layer and the discrete layer.
std::string layer_path();

}  // namespace vkr::test
