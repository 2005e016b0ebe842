// differential FIRST_SEED COUNT runs generated programs on lavapipe, natively and through vkremote.
// At the first difference it prints the shortest program that it can find, and exits with 1.

#include <chrono>
#include <future>
#include <iostream>
#include <thread>

#include "tests/differential/strand.h"
#include "tests/support/paths.h"
#include "tests/support/server.h"

namespace vkr::test {
namespace {

using Steps = std::vector<std::string>;  // Each is a seed for Strand::perform.

int run_program(size_t threads, const Steps& steps) {
  Stage stage;
  std::deque<Strand> strands;
  for (size_t i = 0; i < threads; ++i) strands.emplace_back(stage, threads == 1);
  std::vector<std::future<std::string>> logs;
  for (size_t i = 0; i < threads; ++i) {
    logs.push_back(std::async(std::launch::async, [&, i] {
      for (const std::string& step : steps) {
        const uint64_t seed = std::stoull(step);
        if (seed % threads == i) strands[i].perform(seed);
      }
      return strands[i].finish();
    }));
  }
  for (size_t i = 0; i < threads; ++i) std::cout << "thread " << i << ":\n" << logs[i].get();
  VK_CHECK(vkDeviceWaitIdle(stage.gpu));
  return 0;
}

// A driver, natively and behind a server, which is also at the end of a link of 4 ms.
class Testbed {
 public:
  Testbed(Environment native, const Environment& worker)
      : native_(std::move(native)), server_({}, worker), relay_(server_.address(), 4) {}

  // Empty if there is none.
  std::string difference(bool delayed, size_t threads, const Steps& steps) {
    Steps command{test_file("differential/differential"), "--run", std::to_string(threads)};
    command.insert(command.end(), steps.begin(), steps.end());
    const size_t log_before = server_.log().size();
    Process local(command, native_);
    Process remote(command, using_server(delayed ? relay_.address() : server_.address()));
    const std::string expected = outcome(local), seen = outcome(remote);
    const std::string log = server_.log().substr(log_before);
    if (expected == seen && seen.ends_with(kGoodEnd) && log.find("layer: ") == std::string::npos)
      return "";
    return concat("Natively:\n", expected, "\nThrough vkremote:\n", seen, remote.errors(), log);
  }

 private:
  static constexpr std::string_view kGoodEnd = "exit status 0\n";

  static std::string outcome(Process& process) {
    if (!eventually([&] { return !process.running(); })) return "it hangs\n";
    const int status = process.wait();
    return concat(process.output(), "exit status ", status, "\n");
  }

  const Environment native_;
  Server server_;
  Relay relay_;
};

// Leaves out ever smaller stretches of the steps, for as long as a difference remains.
std::string shorten(Steps steps, std::string report,
                    const std::function<std::string(const Steps&)>& difference) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(3);
  for (ptrdiff_t stretch = std::ssize(steps) / 2; stretch > 0; stretch /= 2) {
    for (ptrdiff_t at = std::ssize(steps) - stretch;
         at >= 0 && std::chrono::steady_clock::now() < deadline; at -= stretch) {
      Steps fewer = steps;
      fewer.erase(fewer.begin() + at, fewer.begin() + at + stretch);
      if (std::string found = difference(fewer); !found.empty()) {
        steps = std::move(fewer);
        report = std::move(found);
      }
    }
  }
  return report;
}

int compare(uint64_t first_seed, uint64_t count) {
  // Only the layer has several queues and memory types, and only the bare driver sparse memory.
  std::deque<Testbed> testbeds;
  const Environment bare = using_drivers(driver_manifest("lavapipe"));
  testbeds.emplace_back(bare, bare);
  for (const char* card : {"", "nvidia", "navi31", "intel"})
    testbeds.emplace_back(using_layer(card, false), using_layer(card, true));
  for (uint64_t seed = first_seed; seed < first_seed + count; ++seed) {
    std::mt19937_64 random(seed);
    const size_t threads = random() % 3 == 0 ? 3 : 1;
    Steps steps(20 * threads + random() % 40);
    for (std::string& step : steps) step = std::to_string(random());
    const auto difference = [&](const Steps& some) {
      return testbeds[seed % testbeds.size()].difference(seed % 2 == 1, threads, some);
    };
    if (std::string report = difference(steps); !report.empty()) {
      std::cout << "Seed " << seed << " gives a difference.\n" << std::flush;
      std::cout << shorten(steps, std::move(report), difference);
      return 1;
    }
  }
  std::cout << count << " programs gave no difference.\n";
  return 0;
}

}  // namespace

}  // namespace vkr::test

int main(int argc, char** argv) {
  try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    if (words.size() >= 2 && words[0] == "--run")
      return vkr::test::run_program(std::stoul(words[1]), {words.begin() + 2, words.end()});
    if (words.size() != 2) throw std::runtime_error("usage: differential FIRST_SEED COUNT");
    return vkr::test::compare(std::stoull(words[0]), std::stoull(words[1]));
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
