#include "cli/manifests.h"

#include <fstream>
#include <nlohmann/json.hpp>
#include <set>

#include "cli/installation.h"
#include "common/base/text.h"
#include "common/platform/environment.h"

namespace vkr::cli {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> listed_in(const char* name, const std::string& otherwise = "") {
  const std::string value = variable(name);
  return path_list(value.empty() ? otherwise : value);
}

// The files and folders where the Vulkan loader looks.
std::vector<fs::path> manifest_places() {
  for (const char* name : {"VK_DRIVER_FILES", "VK_ICD_FILENAMES"}) {
    if (!variable(name).empty()) return listed_in(name);
  }
  std::vector<fs::path> places = listed_in("VK_ADD_DRIVER_FILES");
  for (const auto& roots : {listed_in("XDG_CONFIG_HOME", (home_folder() / ".config").string()),
                            listed_in("XDG_CONFIG_DIRS", "/etc/xdg"), path_list("/etc"),
                            listed_in("XDG_DATA_HOME", (home_folder() / ".local/share").string()),
                            listed_in("XDG_DATA_DIRS", "/usr/local/share:/usr/share")}) {
    for (const fs::path& root : roots) places.push_back(root / "vulkan/icd.d");
  }
  return places;
}

// Empty if the file is no manifest of vkremote's.
fs::path library_named_by(const fs::path& manifest) {
  const auto json = nlohmann::json::parse(std::ifstream(manifest), nullptr, false);
  const auto where = "/ICD/library_path"_json_pointer;
  if (!json.contains(where) || !json[where].is_string()) return {};
  const fs::path library = json[where].get<std::string>();
  const bool ours = library.filename().string().find("vkremote") != std::string::npos;
  return ours && library.has_parent_path() ? manifest.parent_path() / library : fs::path();
}

}  // namespace

std::vector<std::string> manifest_problems() {
  std::set<fs::path> manifests;
  std::error_code error;
  for (const fs::path& place : manifest_places()) {
    manifests.insert(place);
    for (const auto& entry : fs::directory_iterator(place, error)) manifests.insert(entry.path());
  }
  std::vector<std::string> problems;
  for (const fs::path& manifest : manifests) {
    if (manifest.extension() != ".json" || !is_regular_file(manifest, error)) continue;
    const fs::path library = library_named_by(manifest);
    if (library.empty() || exists(library, error)) continue;
    problems.push_back(concat(
        manifest.string(), " leads to ", library.lexically_normal().string(),
        ", which is missing: the loader looks beside a link or a copy, not beside the original. "
        "Remove it, and set VK_ADD_DRIVER_FILES=",
        manifest_list()));
  }
  for (const char* filter : kDriverFilters) {
    if (variable(filter).empty()) continue;
    problems.push_back(
        concat(filter, " is set, and may hide vkremote from programs not started by vkremote run"));
  }
  return problems;
}

}  // namespace vkr::cli
