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

Relay::Relay(const std::string& target, int round_trip_ms, double megabits)
    : process_({test_file("bench_relay"), target.substr(target.rfind(':') + 1),
                std::to_string(round_trip_ms), std::to_string(megabits)}) {
  if (!eventually([&] { return process_.output().ends_with('\n'); }))
    throw std::runtime_error("the relay did not start: " + process_.errors());
  address_ = "127.0.0.1:" + std::to_string(std::stoi(process_.output()));
}

}  // namespace vkr::test
