// A registered driver is loaded into every user's programs, elevated ones too. So what is
// registered is a copy in Program Files, which only administrators can change.
#include "cli/install.h"

#include <array>
#include <iostream>

#include "common/base/text.h"
#include "common/platform/environment.h"
#include "common/platform/windows/registration.h"

namespace vkr::cli {
namespace {

constexpr std::array kInstalledFiles{"vkremote_icd.dll", "vkremote_icd.json", "vkremote.exe"};

void require_elevation(const char* verb) {
  if (is_elevated()) return;
  throw std::runtime_error(concat(verb, " changes the whole machine. Open a prompt with \"Run as ",
                                  "administrator\", and try again there"));
}

void copy_files(const std::filesystem::path& from, const std::filesystem::path& to) {
  for (const char* name : kInstalledFiles) {
    if (exists(from / name)) continue;
    throw std::runtime_error(concat((from / name).string(), " is missing. Unpack the whole zip"));
  }
  create_directories(to);
  if (equivalent(from, to)) return;
  for (const char* name : kInstalledFiles) {
    remove_even_if_in_use(to / name);
    copy_file(from / name, to / name);
  }
}

void install() {
  require_elevation("install");
  const std::filesystem::path manifest = installed_manifest();
  copy_files(own_executable().parent_path(), manifest.parent_path());
  // Otherwise any user could make it, and name a server for all the others.
  make_administrators_folder(system_settings_folder());
  register_driver(manifest);
  std::cout << concat("Installed in ", manifest.parent_path().string(),
                      ". Programs see the GPUs of the server named in ",
                      (user_settings_folder() / "client.toml").string(), " or ",
                      (system_settings_folder() / "client.toml").string(), ".\n");
}

void uninstall() {
  require_elevation("uninstall");
  const std::filesystem::path folder = installed_manifest().parent_path();
  unregister_driver(installed_manifest());
  for (const char* name : kInstalledFiles) remove_even_if_in_use(folder / name);
  std::error_code not_empty;
  remove(folder, not_empty);
  std::cout << "Uninstalled. The settings stay.\n";
}

}  // namespace

std::filesystem::path installed_manifest() {
  return program_files_folder() / "vkremote" / "vkremote_icd.json";
}

void add_install_verbs(CommandLine& line) {
  line.verb("install", "Copy the client to Program Files, and register it for every program",
            "vkremote install", install);
  line.verb("uninstall", "Undo `vkremote install`", "vkremote uninstall", uninstall);
}

}  // namespace vkr::cli
