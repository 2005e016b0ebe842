// Runs the end-to-end tests in the configuration that the command line names.

#include <iostream>
#include <map>

#include <filesystem>
#include "tests/end_to_end/fixture.h"
#include "tests/link/faulty_link.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

Configuration chosen;
std::unique_ptr<Server> server;
std::string recordings_folder;

bool parse_flags(std::span<char*> arguments) {
  const std::map<std::string_view, bool*> flags{
      {"--native", &chosen.native},           {"--unoptimised", &chosen.unoptimised},
      {"--swiftshader", &chosen.swiftshader}, {"--discrete", &chosen.discrete},
      {"--validated", &chosen.validated},
  };
  for (const char* argument : arguments) {
    if (constexpr std::string_view kRecord = "--record=";
        std::string_view(argument).starts_with(kRecord)) {
      recordings_folder = argument + kRecord.size();
      continue;
    }
    if (constexpr std::string_view kCard = "--card=";
        std::string_view(argument).starts_with(kCard)) {
      chosen.card = argument + kCard.size();
      continue;
    }
    if (constexpr std::string_view kRadv = "--radv=";
        std::string_view(argument).starts_with(kRadv)) {
      chosen.radv = argument + kRadv.size();
      continue;
    }
    const auto flag = flags.find(argument);
    if (flag == flags.end()) {
      std::cerr << "unknown option " << argument << "; the configurations are:";
      for (const auto& known : flags) std::cerr << ' ' << known.first;
      std::cerr << '\n';
      return false;
    }
    *flag->second = true;
  }
  return true;
}

// The environment of whichever process loads the real driver.
Environment driver_environment() {
  if (!chosen.radv.empty()) return using_radv(chosen.radv);
  if (chosen.discrete) {
    return using_layer(chosen.card, !chosen.native,
                       driver_manifest("lavapipe") + ":" + driver_manifest("swiftshader"));
  }
  Environment settings{{"VK_LAYER_PATH", layer_path()}};
  if (chosen.validated) settings["VK_INSTANCE_LAYERS"] = "VK_LAYER_KHRONOS_validation";
  return merged(using_drivers(driver_manifest(chosen.swiftshader ? "swiftshader" : "lavapipe")),
                settings);
}

Environment client_environment() {
  Environment settings = using_server(server->address());
  for (const char* name : {"VKREMOTE_TOKEN", "VKREMOTE_CA", "VKREMOTE_DISABLE"}) {
    settings[name] = std::nullopt;
  }
  if (chosen.unoptimised) settings["VKREMOTE_DISABLE"] = "all";
  return settings;
}

// Fails a test during which a layer in the worker complained, and shows what the server wrote
// during a test that failed.
class ServerLogListener : public testing::EmptyTestEventListener {
  void OnTestEnd(const testing::TestInfo& test) override {
    const std::string errors = server->process().errors().substr(errors_seen_);
    const std::string output = server->process().output().substr(output_seen_);
    errors_seen_ += errors.size();
    output_seen_ += output.size();
    const std::string log = errors + output;
    for (const char* complaint : {"Validation Error", "discrete layer: ", "SUMMARY: "}) {
      if (log.find(complaint) != std::string::npos)
        ADD_FAILURE() << "a layer or a sanitizer has found a fault";
    }
    if (test.result()->Failed()) std::cout << "The shared server wrote:\n" << log << std::flush;
  }

  size_t errors_seen_ = 0;
  size_t output_seen_ = 0;
};

// Saves what each test sends, as seeds for the fuzzer.
class RecordingListener : public testing::EmptyTestEventListener {
  void OnTestStart(const testing::TestInfo& /*test*/) override {
    link_ = std::make_unique<FaultyLink>(server->address());
    link_->start_recording();
    environment_ = std::make_unique<ScopedEnvironment>(
        Environment{{"VKREMOTE_SERVER", link_->address()}, {"VKREMOTE_DISABLE", "content_cache"}});
  }

  void OnTestEnd(const testing::TestInfo& test) override {
    if (link_->connections() == 1) {
      write_file(recordings_folder + "/" + std::to_string(++count_) + "-" +
                     std::filesystem::path(test.name()).filename().string(),
                 link_->conversation());
    }
    environment_.reset();
    link_.reset();
  }

  std::unique_ptr<FaultyLink> link_;
  std::unique_ptr<ScopedEnvironment> environment_;
  int count_ = 0;
};

int run_tests() {
  if (chosen.native) {
    const ScopedEnvironment environment(driver_environment());
    return RUN_ALL_TESTS();
  }
  server = std::make_unique<Server>(std::vector<std::string>{}, driver_environment());
  testing::UnitTest::GetInstance()->listeners().Append(new ServerLogListener);
  if (!recordings_folder.empty())
    testing::UnitTest::GetInstance()->listeners().Append(new RecordingListener);
  const ScopedEnvironment environment(client_environment());
  const int status = RUN_ALL_TESTS();
  server.reset();
  return status;
}

}  // namespace

const Configuration& configuration() { return chosen; }

Server& shared_server() {
  if (!server) throw std::logic_error("a native configuration has no server");
  return *server;
}

std::string shared_server_errors() { return shared_server().process().errors(); }

}  // namespace vkr::test

int main(int argc, char** argv) {
  testing::InitGoogleMock(&argc, argv);
  try {
    return vkr::test::parse_flags({argv + 1, argv + argc}) ? vkr::test::run_tests() : 2;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
