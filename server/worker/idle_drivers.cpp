#include "server/worker/idle_drivers.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <nlohmann/json.hpp>

#include <cstring>
#include <fstream>

#include "common/base/text.h"
#include "common/platform/descriptor.h"
#include "common/platform/environment.h"
#include "server/worker/objects/instance.h"

namespace vkr::worker {
namespace {

namespace fs = std::filesystem;

bool is_for_another_purpose(const std::string& name) {
  return name.find("vkremote") != std::string::npos || name.find("i686") != std::string::npos;
}

bool gives_a_device() {
  try {
    const Instance instance({VK_STRUCTURE_TYPE_APPLICATION_INFO});
    reinterpret_cast<PFN_vkDestroyInstance>(
        instance.find_function(instance.handle, "vkDestroyInstance"))(instance.handle, nullptr);
    return true;
  } catch (const std::exception&) {
    return false;
  }
}

// Empty if it can be opened.
std::string problem_of_node(const fs::path& node) {
  const Descriptor file(open(node.c_str(), O_RDWR | O_CLOEXEC));
  return file ? "" : concat("cannot open ", node.string(), " (", std::strerror(errno), ")");
}

std::string likely_cause(const fs::path& manifest) {
  std::ifstream file(manifest);
  const auto content = nlohmann::json::parse(file, nullptr, false);
  const nlohmann::json::json_pointer key("/ICD/library_path");
  if (!content.is_object() || !content.contains(key) || !content[key].is_string())
    return "the manifest is unreadable, or names no library";
  fs::path library = content[key].get<std::string>();
  if (library.has_parent_path()) library = manifest.parent_path() / library;
  if (!dlopen(library.c_str(), RTLD_LAZY | RTLD_LOCAL))
    return concat("its library does not load (", dlerror(), ")");

  if (library.filename().string().find("nvidia") != std::string::npos) {
    const std::string problem = problem_of_node("/dev/nvidiactl");
    return problem.empty() ? "its kernel module may be of another version, or libEGL or libXext "
                             "missing. See nvidia-smi"
                           : problem + ". Load the kernel module, and run nvidia-modprobe -c0 -u";
  }
  std::error_code absent;
  for (const auto& node : fs::directory_iterator("/dev/dri", absent)) {
    const std::string problem =
        node.path().filename().string().starts_with("renderD") ? problem_of_node(node) : "";
    if (!problem.empty()) return problem + ". Put the server's user in that node's group";
  }
  return absent ? "there is no /dev/dri, so no GPU has a kernel driver, or none is passed to this "
                  "container"
                : "no GPU here is of its kind";
}

}  // namespace

std::vector<std::string> find_idle_drivers(const std::vector<fs::path>& manifests) {
  constexpr std::array kVariables{"VK_DRIVER_FILES", "VK_ICD_FILENAMES"};
  const std::array before{variable(kVariables[0]), variable(kVariables[1])};
  std::vector<std::string> lines;
  for (const fs::path& manifest : manifests) {
    if (is_for_another_purpose(manifest.filename())) continue;
    for (const char* name : kVariables) setenv(name, manifest.c_str(), 1);
    if (!gives_a_device())
      lines.push_back(concat(manifest.string(), " gives no device: ", likely_cause(manifest)));
  }
  for (size_t i = 0; i < before.size(); ++i) {
    before[i].empty() ? unsetenv(kVariables[i]) : setenv(kVariables[i], before[i].c_str(), 1);
  }
  return lines;
}

}  // namespace vkr::worker
