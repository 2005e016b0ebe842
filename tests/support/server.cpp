#include "tests/support/server.h"

#include "tests/support/paths.h"

namespace vkr::test {
namespace {

std::vector<std::string> server_command(const std::vector<std::string>& arguments) {
  std::vector<std::string> command{product_program("vkremote-server"), "--listen", "127.0.0.1:0"};
  command.insert(command.end(), arguments.begin(), arguments.end());
  return command;
}

}  // namespace

Server::Server(const std::vector<std::string>& arguments, const Environment& changes)
    : process_(server_command(arguments), merged(using_drivers(driver_manifest()), changes)),
      address_(process_.wait_for_line("vkremote-server: listening on ")) {}

}  // namespace vkr::test
