#include "server/sandbox/driver_paths.h"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

namespace vkr::sandbox {
namespace {

namespace fs = std::filesystem;

Paths paths_in(const char* variable) {
  const char* value = std::getenv(variable);
  std::istringstream list(value != nullptr ? value : "");
  Paths paths;
  for (std::string path; std::getline(list, path, ':');) {
    if (!path.empty()) paths.emplace_back(path);
  }
  return paths;
}

Paths entries_of(const fs::path& folder) {
  std::error_code absent;
  return {fs::directory_iterator(folder, absent), fs::directory_iterator()};
}

void add_library_folders(const fs::path& manifest, Paths& paths) {
  if (manifest.extension() != ".json") return;
  std::ifstream file(manifest);
  const auto note = [&](const nlohmann::json& part) {
    const auto found = part.find("library_path");
    if (found == part.end() || !found->is_string()) return;
    // A bare name is left to the dynamic linker's search.
    const fs::path library = found->get<std::string>();
    std::error_code absent;
    const fs::path real = canonical(manifest.parent_path() / library, absent);
    if (library.has_parent_path() && !absent) paths.push_back(real.parent_path());
  };
  for (const auto& part : nlohmann::json::parse(file, nullptr, false)) {
    note(part);
    if (!part.is_array()) continue;
    for (const auto& layer : part) note(layer);
  }
}

// The loader's search, but for the home folder, which stays closed.
Paths manifest_places() {
  Paths places;
  for (const char* variable : {"VK_DRIVER_FILES", "VK_ICD_FILENAMES", "VK_ADD_DRIVER_FILES",
                               "VK_LAYER_PATH", "VK_ADD_LAYER_PATH", "VK_IMPLICIT_LAYER_PATH"}) {
    for (const fs::path& path : paths_in(variable)) places.push_back(path);
  }
  Paths roots{"/etc", "/etc/xdg", "/usr/local/share", "/usr/share"};
  for (const char* variable : {"XDG_CONFIG_DIRS", "XDG_DATA_DIRS"}) {
    for (const fs::path& path : paths_in(variable)) roots.push_back(path);
  }
  for (const fs::path& root : roots) places.push_back(root / "vulkan/icd.d");
  return places;
}

}  // namespace

const Paths& system_files() {
  static const Paths paths{
      "/usr",           "/lib",          "/lib64",          "/etc/ld.so.cache",
      "/etc/localtime", "/etc/vulkan",   "/etc/xdg/vulkan", "/etc/drirc",
      "/etc/amd",       "/etc/nvidia",   "/etc/glvnd",      "/dev/urandom",
      "/dev/random",    "/sys/devices",  "/sys/dev",        "/sys/bus/pci",
      "/sys/class/drm", "/sys/module",   "/proc/self",      "/proc/cpuinfo",
      "/proc/meminfo",  "/proc/modules", "/proc/devices",   "/proc/driver/nvidia",
      "/proc/sys/dev",  "/proc/sys/vm",
  };
  return paths;
}

Paths driver_manifests() {
  Paths places = paths_in("VK_DRIVER_FILES");
  if (places.empty()) places = paths_in("VK_ICD_FILENAMES");
  if (places.empty()) {
    places = paths_in("VK_ADD_DRIVER_FILES");
    std::ranges::copy_if(manifest_places(), std::back_inserter(places),
                         [](const fs::path& place) { return place.filename() == "icd.d"; });
  }
  Paths manifests;
  for (const fs::path& place : places) {
    for (const fs::path& file : place.extension() == ".json" ? Paths{place} : entries_of(place)) {
      if (file.extension() == ".json" && std::ranges::count(manifests, file) == 0)
        manifests.push_back(file);
    }
  }
  return manifests;
}

Paths driver_files() {
  Paths paths = paths_in("LD_LIBRARY_PATH");
  for (const fs::path& place : manifest_places()) {
    paths.push_back(place);
    add_library_folders(place, paths);
    for (const fs::path& manifest : entries_of(place)) add_library_folders(manifest, paths);
  }
  return paths;
}

Paths gpu_devices() {
  Paths devices{"/dev/null", "/dev/zero"};
  // Render nodes only: a card node can set modes and read the screen.
  for (const fs::path& node : entries_of("/dev/dri")) {
    if (node.filename().string().starts_with("renderD")) devices.push_back(node);
  }
  for (const fs::path& node : entries_of("/dev")) {
    const std::string name = node.filename();
    if ((name.starts_with("nvidia") && name != "nvidia-caps") || name.starts_with("mali")) {
      devices.push_back(node);
    }
  }
  return devices;
}

}  // namespace vkr::sandbox
