// A released client keeps working: its recorded messages are played to this server.
//
// A recording is an Envelope with every message of one session. It is played without pauses, so
// each program waits only once, for its last work.
#include <cstdlib>

#include "tests/link/faulty_link.h"
#include "tests/link/raw_session.h"
#include "tests/service/lab.h"
#include "tests/windows/swapchain.h"

namespace vkr::test {
namespace {

constexpr uint32_t kWords = 64;
constexpr uint32_t kFirstInput = 0x10203040;

// No byte of these is 0, so they appear whole in a change to memory that was all zeros.
std::vector<uint32_t> words_from(uint32_t factor, uint32_t offset) {
  std::vector<uint32_t> words(kWords);
  for (uint32_t i = 0; i < kWords; ++i) words[i] = factor * (kFirstInput + i) + offset;
  return words;
}

std::vector<uint32_t> compute() {
  const Gpu gpu;
  const Buffer input(gpu, kWords * sizeof(uint32_t)), output(gpu, input.size());
  std::ranges::copy(words_from(1, 0), input.words().begin());
  const Kernel kernel(gpu, input, output);
  gpu.run([&](auto commands) { kernel.dispatch(commands, {kWords, 3, 7}); });
  return output.content();
}

std::vector<uint32_t> draw() {
  const Gpu gpu;
  const Canvas canvas(gpu);
  const auto pipeline = canvas.make_pipeline();
  const Buffer output(gpu, kWords * sizeof(uint32_t));
  gpu.run([&](auto commands) {
    canvas.begin(commands);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    for (uint32_t i = 0; i < kWords; ++i) canvas.draw(commands, canvas.pixel(i, kFirstInput + i));
    vkCmdEndRenderPass(commands);
    full_barrier(commands);
    canvas.target.copy_to(commands, output);
  });
  return output.content();
}

// The input is written while the submission waits, and an event and a query come back with it.
std::vector<uint32_t> synchronise() {
  const Gpu gpu;
  const Buffer input(gpu, kWords * sizeof(uint32_t)), output(gpu, input.size());
  const auto gate = gpu.timeline();
  const auto fence = gpu.fence();
  const auto event = gpu.create(vkCreateEvent, vkDestroyEvent, {});
  const auto queries = gpu.create(vkCreateQueryPool, vkDestroyQueryPool,
                                  {.queryType = VK_QUERY_TYPE_TIMESTAMP, .queryCount = 1});
  VkCommandBuffer work = gpu.recorded([&](auto commands) {
    vkCmdResetQueryPool(commands, queries, 0, 1);
    copy_buffer(commands, input, output);
    vkCmdWriteTimestamp(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, queries, 0);
    vkCmdSetEvent(commands, event, VK_PIPELINE_STAGE_TRANSFER_BIT);
  });
  submit(gpu.queue(), {.commands = work, .wait = gate, .wait_value = 1, .fence = fence});
  std::ranges::copy(words_from(1, 9), input.words().begin());
  gpu.signal(gate, 1);
  gpu.wait(fence);
  return output.content();
}

std::vector<uint32_t> present() {
  const Gpu gpu(presenting(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME));
  const Surface surface(gpu);
  Swapchain swapchain(gpu, swapchain_info(surface, {64, 48}));
  const Buffer output(gpu, kWords * sizeof(uint32_t));
  VK_CHECK(swapchain.show());
  gpu.run([&](auto commands) {
    vkCmdUpdateBuffer(commands, output, 0, output.size(), words_from(1, 5).data());
  });
  return output.content();
}

struct Program {
  const char* name;
  std::vector<uint32_t> (*run)();
  std::vector<uint32_t> result;
};

class RecordedClient : public testing::TestWithParam<Program> {
 protected:
  static std::string recording(const std::string& release) {
    return concat(SOURCE_DIR "/tests/compatibility/", release, "/", GetParam().name, ".bin");
  }
};

TEST_P(RecordedClient, OfVersion1GetsItsResult) {
  RawSession session(using_server(shared_server().address()), GetParam().name, kSomeSecret);

  session.send_envelope(SliceBuffer(read_file(recording("0.1.0"))));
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
  EXPECT_THAT(memory, testing::HasSubstr(
                          std::string(reinterpret_cast<const char*>(GetParam().result.data()),
                                      kWords * sizeof(uint32_t))));
}

// Writes a release's recordings, with the driver whose manifest is in RELEASED_ICD. Once they are
// committed, a failure above is a fault of the server.
TEST_P(RecordedClient, DISABLED_Record) {
  const char* release = std::getenv("RELEASE");
  const char* manifest = std::getenv("RELEASED_ICD");
  ASSERT_TRUE(release != nullptr && manifest != nullptr);
  FaultyLink link(shared_server().address());
  link.start_recording();
  {
    const ScopedEnvironment environment(merged(
        merged(using_server(link.address()), using_drivers(manifest)),
        {{"VKREMOTE_SERVER", link.address()}, {"VKREMOTE_DISABLE", "compression,content_cache"}}));
    ASSERT_EQ(GetParam().run(), GetParam().result);
  }
  write_file(recording(release), link.conversation());
}

INSTANTIATE_TEST_SUITE_P(Compatibility, RecordedClient,
                         testing::Values(Program{"compute", compute, words_from(3, 7)},
                                         Program{"draw", draw, words_from(1, 0)},
                                         Program{"synchronise", synchronise, words_from(1, 9)},
                                         Program{"present", present, words_from(1, 5)}),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace vkr::test
