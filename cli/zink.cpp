#include "cli/zink.h"

#include <algorithm>
#include <stdexcept>

#include "cli/installation.h"
#include "cli/servers.h"
#include "common/transport/placement.h"

namespace vkr::cli {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> mesa_driver_folders() {
  std::vector<fs::path> folders = path_list(variable("LIBGL_DRIVERS_PATH"));
  if (!folders.empty()) return folders;
  for (const fs::path libraries :
       {"/usr/lib", "/usr/lib64", "/usr/local/lib", "/usr/local/lib64", "/run/opengl-driver/lib"}) {
    folders.push_back(libraries / "dri");
    for (const char* system : {"x86_64-linux-gnu", "aarch64-linux-gnu", "i386-linux-gnu"}) {
      folders.push_back(libraries / system / "dri");
      folders.push_back(libraries / system / "GL/default/lib/dri");  // In a Flatpak.
    }
  }
  return folders;
}

// False if no server answers: the program's own attempt will say why.
bool only_software_gpus(const ClientSettings& settings) {
  std::vector<std::string> problems;
  for (const Endpoint& endpoint :
       find_endpoints(settings.servers, load_credentials(settings), answer_deadline(), problems)) {
    try {
      auto channel = std::make_shared<Channel>(endpoint);
      const pb::StatusReply status = ask_status(channel);
      return std::ranges::all_of(status.gpus(), &pb::GpuStatus::software);
    } catch (const std::runtime_error&) {
      continue;
    }
  }
  return false;
}

}  // namespace

void require_zink() {
  std::error_code unused;
  for (const fs::path& folder : mesa_driver_folders()) {
    if (exists(folder / "zink_dri.so", unused)) return;
  }
  throw std::runtime_error(
      "--zink needs Mesa's zink_dri.so, which is missing. Install it (apt install "
      "libgl1-mesa-dri), or name its folder in LIBGL_DRIVERS_PATH");
}

void choose_zink(const ClientSettings& settings, Variables& variables) {
  variables["MESA_LOADER_DRIVER_OVERRIDE"] = variables["GALLIUM_DRIVER"] = "zink";
  variables["__GLX_VENDOR_LIBRARY_NAME"] = "mesa";
  const char* const mesa_egl = "/usr/share/glvnd/egl_vendor.d/50_mesa.json";
  if (fs::exists(mesa_egl)) variables["__EGL_VENDOR_LIBRARY_FILENAMES"] = mesa_egl;
  // The display may lack DRI3, which the remote GPU has no use for.
  variables["LIBGL_KOPPER_DRI2"] = "1";
  // With this Zink takes only a software device, and without it none.
  variables.erase("LIBGL_ALWAYS_SOFTWARE");
  if (only_software_gpus(settings)) variables["LIBGL_ALWAYS_SOFTWARE"] = "1";
}

}  // namespace vkr::cli
