// A client that is not vkremote's own may send anything. These speak the protocol directly, so that
// it is the worker that has to refuse.
#include "common/transport/link.h"
#include "common/wire/catalogue.h"
#include "common/wire/codec.h"
#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

constexpr Id kPhysical = 1;
constexpr Id kDevice = 2;
constexpr Id kOtherDevice = 3;
constexpr Id kPool = 4;
constexpr Id kOtherPool = 5;
constexpr Id kBuffer = 6;

class MalformedCalls : public GpuTest {
 protected:
  // Opens a session with two devices, two pools on the first, and a command buffer.
  void SetUp() override {
    neighbour_ = &gpu();
    pb::Hello hello;
    hello.set_oldest_version(1);
    hello.set_newest_version(1);
    link_ = open_link(hello).link;

    w.write(Command::vkrOpenPhysicalDevice, uint8_t{1}, uint32_t{0}, kPhysical);
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue{.queueCount = 1, .pQueuePriorities = &priority};
    for (const Id device : {kDevice, kOtherDevice}) {
      w.write(Command::vkCreateDevice, kPhysical, uint8_t{1});
      put(w, VkDeviceCreateInfo{.queueCreateInfoCount = 1, .pQueueCreateInfos = &queue});
      w.write(device);
    }
    create_pool(kPool, 0);
    create_pool(kOtherPool, 0);
    w.write(Command::vkAllocateCommandBuffers, kDevice, uint8_t{1});
    put(w, VkCommandBufferAllocateInfo{.commandPool = handle_from<VkCommandPool>(kPool),
                                       .commandBufferCount = 1});
    w.write(kBuffer);
  }

  void create_pool(Id id, uint32_t family) {
    w.write(Command::vkCreateCommandPool, kDevice, uint8_t{1});
    put(w, VkCommandPoolCreateInfo{.queueFamilyIndex = family});
    w.write(id);
  }

  void create_swapchain(Id id, VkExtent2D extent) {
    w.write(Command::vkrCreateSwapchain, kDevice, uint8_t{1});
    put(w, VkrSwapchainInfo{VK_FORMAT_B8G8R8A8_UNORM, extent});
    w.write(id);
  }

  void ping() {
    w.write(static_cast<uint16_t>(static_cast<uint16_t>(Command::vkrPing) | kWantsReply), kDevice);
  }

  // Sends what was written. Returns the server's reason to end the session, or "" for a reply.
  std::string verdict() {
    pb::ClientMessage message;
    message.mutable_calls()->mutable_payload()->set_data(std::string(text_of(w.view())));
    if (piece) *message.mutable_calls()->add_pieces() = *piece;
    link_->send(message);
    pb::ServerMessage answer;
    EXPECT_TRUE(link_->receive(answer));
    std::string reason = answer.failure().message();
    if (!reason.empty()) {
      EXPECT_FALSE(link_->receive(answer));
      EXPECT_THAT(shared_server().log(), HasSubstr(reason));
    }
    EXPECT_EQ(vkDeviceWaitIdle(*neighbour_), VK_SUCCESS);
    return reason;
  }

  Writer w;
  std::optional<pb::Piece> piece;

 private:
  const Gpu* neighbour_ = nullptr;
  std::unique_ptr<Link> link_;
};

TEST_F(MalformedCalls, AWellFormedBatchIsAnswered) {
  w.write(Command::vkDestroyCommandPool, kDevice, Id{0});
  ping();
  EXPECT_EQ(verdict(), "");
}

TEST_F(MalformedCalls, APieceThatWasNeverOfferedEndsTheSession) {
  piece.emplace().set_size(100);
  piece->set_hash(std::string(16, 'h'));
  EXPECT_THAT(verdict(), HasSubstr("has not offered"));
}

TEST_F(MalformedCalls, APieceBeyondItsBatchEndsTheSession) {
  piece.emplace().set_size(w.size() + 1);
  EXPECT_THAT(verdict(), HasSubstr("outside its batch"));
}

TEST_F(MalformedCalls, AnUnknownCommandEndsTheSession) {
  w.write(uint16_t{0x7fff});
  EXPECT_THAT(verdict(), HasSubstr("unknown command"));
}

TEST_F(MalformedCalls, ACallCutShortEndsTheSession) {
  w.write(Command::vkDestroyRenderPass, kDevice, uint8_t{1});
  EXPECT_THAT(verdict(), AllOf(HasSubstr("vkDestroyRenderPass"), HasSubstr("ends too early")));
}

TEST_F(MalformedCalls, AnUnknownIdEndsTheSession) {
  w.write(Command::vkDestroyRenderPass, kDevice, Id{77});
  EXPECT_THAT(verdict(), AllOf(HasSubstr("vkDestroyRenderPass"), HasSubstr("unknown")));
}

TEST_F(MalformedCalls, AnIdOfAnotherTypeEndsTheSession) {
  w.write(Command::vkDestroyIndirectCommandsLayoutEXT, kDevice, kPool);
  EXPECT_THAT(verdict(), HasSubstr("is a VkCommandPool, not a VkIndirectCommandsLayoutEXT"));
}

TEST_F(MalformedCalls, AnotherDevicesIdEndsTheSession) {
  w.write(Command::vkDestroyCommandPool, kOtherDevice, kPool);
  EXPECT_THAT(verdict(), AllOf(HasSubstr("vkDestroyCommandPool"), HasSubstr("another device")));
}

TEST_F(MalformedCalls, APoolTakesItsCommandBuffersIdsWithIt) {
  w.write(Command::vkDestroyCommandPool, kDevice, kPool);
  w.write(Command::vkResetCommandBuffer, kBuffer, uint32_t{0});
  EXPECT_THAT(verdict(), AllOf(HasSubstr("vkResetCommandBuffer"), HasSubstr("destroyed")));
}

TEST_F(MalformedCalls, ACommandBufferFromAnotherPoolEndsTheSession) {
  w.write(Command::vkFreeCommandBuffers, kDevice, kOtherPool, uint32_t{1}, uint8_t{1}, kBuffer);
  EXPECT_THAT(verdict(), AllOf(HasSubstr("vkFreeCommandBuffers"), HasSubstr("another pool")));
}

TEST_F(MalformedCalls, AQueueFamilyThatTheDeviceLacksEndsTheSession) {
  create_pool(9, 1000);
  EXPECT_THAT(verdict(), HasSubstr("VUID-vkCreateCommandPool-queueFamilyIndex-01937"));
}

TEST_F(MalformedCalls, AnIdThatIsInUseEndsTheSession) {
  create_pool(kBuffer, 0);
  EXPECT_THAT(verdict(), HasSubstr("cannot be a new object's id"));
}

TEST_F(MalformedCalls, ARecordedCommandOutsideARecordingEndsTheSession) {
  w.write(Command::vkrRecord, kBuffer, VkBool32{VK_TRUE}, uint64_t{2}, uint8_t{1},
          Command::vkCmdEndRenderPass);
  EXPECT_THAT(verdict(), HasSubstr("not in the recording state"));
}

TEST_F(MalformedCalls, ANullForARequiredHandleEndsTheSession) {
  w.write(Command::vkUpdateIndirectExecutionSetPipelineEXT, kDevice, Id{0});
  EXPECT_THAT(verdict(), HasSubstr("is required, but it is null"));
}

TEST_F(MalformedCalls, ASwapchainOfAnAbsurdSizeEndsTheSession) {
  create_swapchain(9, {1, UINT32_MAX});
  EXPECT_THAT(verdict(), HasSubstr("cannot have this size"));
}

TEST_F(MalformedCalls, FeedbackWithNoFrameRateEndsTheSession) {
  create_swapchain(9, {8, 8});
  w.write(Command::vkrSteerFrames, kDevice, Id{9}, uint8_t{1});
  put(w, VkrFrameFeedback{});
  EXPECT_THAT(verdict(), HasSubstr("out of range"));
}

}  // namespace
}  // namespace vkr::test
