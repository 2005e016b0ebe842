#include "tests/service/lab.h"

#include <atomic>

#include "common/transport/address.h"
#include "tests/benchmarks/sockets.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

// Gives each CheckedWork data of its own.
std::atomic<uint64_t> last_work = 0;

}  // namespace

Outcome run_program(const Words& command, const Environment& changes) {
  Process process(command, changes);
  const int status = process.wait();
  return {status, process.output(), process.errors()};
}

Outcome vkremote(Words arguments, const Environment& changes) {
  arguments.insert(arguments.begin(), product_program("vkremote"));
  return run_program(arguments, changes);
}

std::string refusal_under(const Environment& changes) {
  const ScopedEnvironment environment(changes);
  const CapturedStderr errors;
  try {
    const Instance instance;
    return {};
  } catch (const std::runtime_error&) {
    return errors.text();
  }
}

GpuOptions CheckedWork::connect(const Environment& changes) {
  const ScopedEnvironment environment(changes);
  return {.instance = std::make_shared<Instance>()};
}

CheckedWork::CheckedWork(const Environment& changes, uint32_t words)
    : gpu_(connect(changes)),
      input_(gpu_, words * sizeof(uint32_t)),
      output_(gpu_, input_.size()),
      seed_(++last_work << 32) {}

// A copy needs no shader, whose compilation would be most of a short session's cost.
void CheckedWork::round() {
  fill_with_noise(input_.words(), ++seed_);
  gpu_.run([this](auto commands) { copy_buffer(commands, input_, output_); });
  std::vector<uint32_t> expected(input_.words().size());
  fill_with_noise(expected, seed_);
  if (output_.content() != expected) throw std::logic_error("a word is wrong");
}

bool CheckedWork::becomes_lost() {
  return eventually([this] {
    try {
      round();
      return false;
    } catch (const std::runtime_error&) {
      return vkDeviceWaitIdle(gpu_) == VK_ERROR_DEVICE_LOST;
    }
  });
}

Lab::Lab() {
  make_certificate("server");
  for (const std::string name : {"alice", "bob", "root"}) {
    Words arguments{"token", "add", name, "--tokens", file("tokens")};
    if (name == "root") arguments.emplace_back("--admin");
    tokens_[name] = trim(vkremote(arguments).output);
  }
}

Words Lab::server_arguments(const Words& more) const {
  Words arguments{"--tls-cert",       file("server.pem"), "--tls-key",
                  file("server.key"), "--tokens",         file("tokens")};
  arguments.insert(arguments.end(), more.begin(), more.end());
  return arguments;
}

Environment Lab::user(const std::string& name, const std::string& address) const {
  return merged(using_server(address),
                {{"VKREMOTE_CA", file("server.pem")}, {"VKREMOTE_TOKEN", tokens_.at(name)}});
}

void Lab::make_certificate(const std::string& name, const std::string& hosts) const {
  const Outcome made =
      vkremote({"cert", hosts, "--cert", file(name + ".pem"), "--key", file(name + ".key")});
  if (made.status != 0) throw std::runtime_error(made.errors);
}

nlohmann::json status_for(const Environment& client) {
  return nlohmann::json::parse(vkremote({"status", "--json"}, client).output).at("servers").at(0);
}

std::string scrape(Server& server) {
  const std::string url = server.process().wait_for_line("metrics on http://");
  const Socket socket = Socket::connect(parse_address(url.substr(0, url.find('/'))).port);
  const std::string_view request = "GET /metrics HTTP/1.0\r\n\r\n";
  EXPECT_TRUE(socket.send_all(std::as_bytes(std::span(request))));
  std::string page(size_t{64} << 10, '\0');
  (void)socket.receive_all(std::as_writable_bytes(std::span(page)));
  return page.substr(0, page.find('\0'));
}

pid_t worker_of(const Server& server, int session) {
  const std::string log = server.log();
  constexpr std::string_view kMarker = "in worker ";
  return std::stoi(
      log.substr(log.find(kMarker, log.find(concat("session ", session, " ("))) + kMarker.size()));
}

}  // namespace vkr::test
