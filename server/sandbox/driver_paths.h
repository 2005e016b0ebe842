#pragma once

#include <filesystem>
#include <vector>

namespace vkr::sandbox {

using Paths = std::vector<std::filesystem::path>;

// What the dynamic linker, the Vulkan loader and the system's drivers read. Not all of it exists.
const Paths& system_files();

// Drivers and layers elsewhere: the manifests that the loader's variables or the system's folders
// name, the folders of their libraries, and LD_LIBRARY_PATH.
Paths driver_files();

// The device nodes that drivers open for reading and writing.
Paths gpu_devices();

// Those that the loader would read.
Paths driver_manifests();

}  // namespace vkr::sandbox
