#include "cli/installation.h"

#include <stdexcept>

#include "common/base/text.h"
#include "common/platform/environment.h"

namespace vkr::cli {
namespace {

std::filesystem::path beside_this_program(const char* relative, std::string_view cure) {
  auto path = (own_executable().parent_path() / relative).lexically_normal();
  if (!exists(path)) throw std::runtime_error(concat(path.string(), " is missing. ", cure));
  return path;
}

}  // namespace

std::filesystem::path manifest_path() {
  return beside_this_program("../share/vulkan/icd.d/vkremote_icd.json",
                             "Build or install vkremote's client again");
}

std::filesystem::path server_path() {
  return beside_this_program("vkremote-server",
                             "Name a server with --server HOST:PORT, or install vkremote-server");
}

}  // namespace vkr::cli
