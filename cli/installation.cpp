#include "cli/installation.h"

#include <sstream>
#include <stdexcept>

#include "common/base/text.h"
#include "common/platform/environment.h"

namespace vkr::cli {
namespace {

constexpr char kListSeparator = std::filesystem::path::preferred_separator == '/' ? ':' : ';';

std::filesystem::path beside_this_program(const char* relative, std::string_view cure) {
  auto path = (own_executable().parent_path() / relative).lexically_normal();
  if (!exists(path)) throw std::runtime_error(concat(path.string(), " is missing. ", cure));
  return path;
}

}  // namespace

#ifndef _WIN32  // There, cli/windows has it.
std::filesystem::path manifest_path() {
  return beside_this_program("../share/vulkan/icd.d/vkremote_icd.json",
                             "Build or install vkremote's client again");
}
#endif

std::string manifest_list() {
  const auto own = manifest_path();
  const auto narrow = own.parent_path() / "vkremote_icd.i386.json";
  return exists(narrow) ? own.string() + kListSeparator + narrow.string() : own.string();
}

std::vector<std::filesystem::path> path_list(const std::string& text) {
  std::vector<std::filesystem::path> paths;
  std::istringstream parts(text);
  for (std::string part; std::getline(parts, part, kListSeparator);) {
    if (!part.empty()) paths.emplace_back(part);
  }
  return paths;
}

std::filesystem::path server_path() {
  return beside_this_program("vkremote-server",
                             "Name a server with --server HOST:PORT, or install vkremote-server");
}

}  // namespace vkr::cli
