#include "cli/private_server.h"

#include <stdexcept>

namespace vkr::cli {
namespace {

BackgroundProcess refuse_to_start() {
  throw std::runtime_error(
      "no server is named, and none runs on Windows. Name one with --server HOST:PORT");
}

}  // namespace

PrivateServer::PrivateServer() : process_(refuse_to_start()) {}
PrivateServer::~PrivateServer() = default;

}  // namespace vkr::cli
