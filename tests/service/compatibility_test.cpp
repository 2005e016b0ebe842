// A client of protocol version 1 keeps working: its recorded messages are played to this server.

#include "tests/service/faulty_link.h"
#include "tests/service/lab.h"
#include "tests/service/raw_session.h"

namespace vkr::test {
namespace {

// An Envelope with every message of the conversation.
const std::string kRecording = std::filesystem::path(SOURCE_DIR) / "tests/compatibility/0.1.0/compute.bin";

constexpr uint32_t kWords = 64;
constexpr uint32_t kFirstInput = 0x10203040;

TEST(Compatibility, RecordedClientOfVersion1GetsItsResult) {
  RawSession session(using_server(shared_server().address()), "version 1", kSomeSecret);
  session.send_envelope(Rope(read_file(kRecording)));

  uint32_t version = 0;
  size_t completions = 0;
  std::string memory;
  while (const auto message = session.receive()) {
    ASSERT_FALSE(message->has_failure()) << message->failure().message();
    version += message->welcome().version();
    completions += message->completions_size();
    for (const pb::MemoryChange& change : message->memory()) memory += change.delta().data();
  }

  EXPECT_EQ(version, 1);
  EXPECT_GT(completions, 0);
  std::vector<uint32_t> expected(kWords);
  for (uint32_t i = 0; i < kWords; ++i) expected[i] = 3 * (kFirstInput + i) + 7;
  EXPECT_THAT(memory, testing::HasSubstr(std::string(reinterpret_cast<char*>(expected.data()),
                                                     kWords * sizeof(uint32_t))));
}

// Writes the recording. Once version 1 is released, a failure above is a fault of the server, and
// this is only a model for recording the next version.
TEST(Compatibility, DISABLED_Record) {
  FaultyLink link(shared_server().address());
  link.start_recording();
  {
    const ScopedEnvironment environment(using_server(link.address()));
    const Gpu gpu;
    const Buffer input(gpu, kWords * sizeof(uint32_t)), output(gpu, input.size());
    for (uint32_t i = 0; i < kWords; ++i) input.words()[i] = kFirstInput + i;
    const Kernel kernel(gpu, input, output);
    gpu.run([&](auto commands) { kernel.dispatch(commands, {kWords, 3, 7}); });
    ASSERT_EQ(output[0], 3 * kFirstInput + 7);
  }
  write_file(kRecording, link.conversation());
}

}  // namespace
}  // namespace vkr::test
