// The server's half of a swapchain. The driver knows nothing of it, so no display is needed.
#include <deque>

#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/dispatch/submission.h"
#include "server/worker/objects/image.h"
#include "server/worker/objects/queue.h"
#include "server/worker/present/frame_sender.h"
#include "server/worker/present/read_back.h"

namespace vkr::worker {
namespace {

// More than a client has in flight, with every image acquired on top.
constexpr uint64_t kMostPresents = 64;

codec::SourceFormat source_format(const VkrSwapchainInfo& info) {
  const VkFormat format = info.format;
  // The lossless codec carries any four bytes.
  if (format == VK_FORMAT_A2R10G10B10_UNORM_PACK32) return {.opaque = false};
  const bool red_first = format == VK_FORMAT_R8G8B8A8_UNORM || format == VK_FORMAT_R8G8B8A8_SRGB;
  if (!red_first && format != VK_FORMAT_B8G8R8A8_UNORM && format != VK_FORMAT_B8G8R8A8_SRGB) {
    throw ProtocolError("a swapchain cannot have this format");
  }
  return {red_first, info.opaque != VK_FALSE};
}

// A pending present keeps it alive.
struct Swapchain : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_SWAPCHAIN_KHR;

  Swapchain(Id id, const VkrSwapchainInfo& info, Reporter& reporter)
      : info(info),
        sender(id, size(), source_format(info),
               [&reporter](const pb::ServerMessage& frame) { reporter.send_aside(frame); }) {}

  codec::Size size() const { return {info.extent.width, info.extent.height}; }

  // The call stream must not wait for one, because the feedback that frees it comes later.
  ReadBack& take_read_back() {
    for (ReadBack& read_back : read_backs) {
      if (!read_back.busy.exchange(true)) return read_back;
    }
    read_backs.emplace_back(*device, size()).busy = true;
    return read_backs.back();
  }

  // Runs on a queue's thread.
  void send(PresentedImage image, ReadBack* read_back) {
    if (read_back) image.pixels = read_back->pixels();
    image.lease = {read_back, [this](ReadBack* used) {
                     if (used) used->busy = false;
                     ++taken;
                   }};
    sender.add(std::move(image));
  }

  const VkrSwapchainInfo info;
  uint64_t presents = 0;
  std::atomic<uint64_t> taken = 0;  // Presents that the sender is done with.
  std::deque<ReadBack> read_backs;
  FrameSender sender;
};

// Arranges for the queue's next submission to end in a frame. Returns its commands, if it has any.
VkCommandBuffer prepare_frame(const Call& call, const VkrPresentInfo& info) {
  auto& swapchain = call.object<Swapchain>();
  auto& queue = call.object<Queue>();
  const auto& image = call.object<Image>();
  if (image.format != swapchain.info.format ||
      codec::Size{image.extent.width, image.extent.height} != swapchain.size()) {
    throw ProtocolError("the image does not have its swapchain's format and size");
  }
  if (swapchain.presents - swapchain.taken >= kMostPresents) {
    throw ProtocolError("too many presents are in flight");
  }
  ReadBack* read_back = swapchain.info.visible ? &swapchain.take_read_back() : nullptr;
  const PresentedImage presented{++swapchain.presents, info.droppable != VK_FALSE,
                                 codec::Clock::now()};
  queue.next.on_completion = [&swapchain, presented, read_back] {
    swapchain.send(presented, read_back);
  };
  return read_back ? read_back->record(info.image, queue.family) : VK_NULL_HANDLE;
}

}  // namespace

void custom::vkrCreateSwapchain(Call& call, VkDevice /*device*/, const VkrSwapchainInfo* pInfo,
                                const VkAllocationCallbacks* /*pAllocator*/,
                                VkSwapchainKHR* /*pSwapchain*/) {
  const auto [width, height] = pInfo->extent;
  if (std::min(width, height) == 0 || std::max(width, height) > codec::kLongestSide) {
    throw ProtocolError("a swapchain cannot have this size");
  }
  call.adopt_unfinished(0,
                        std::make_shared<Swapchain>(call.new_id(0), *pInfo, call.session.reporter));
}

void custom::vkrSteerFrames(Call& call, VkDevice /*device*/, VkSwapchainKHR /*swapchain*/,
                            const VkrFrameFeedback* pFeedback) {
  const auto method = static_cast<codec::Method>(pFeedback->method);
  const double rate = pFeedback->framesPerSecond;
  if (method > codec::Method::kVideoWhileMoving || !(rate >= 1 && rate <= 10'000) ||
      pFeedback->bytesPerSecond > uint64_t{1} << 48) {
    throw ProtocolError("the feedback is out of range");
  }
  call.object<Swapchain>().sender.steer({pFeedback->receivedBytes,
                                         pFeedback->windowBytes,
                                         method,
                                         {static_cast<double>(pFeedback->bytesPerSecond), rate}});
}

VkResult custom::vkrPresent(Call& call, VkQueue queue, const VkrPresentInfo* pInfo) {
  SubmissionBuilder builder(call);
  for (uint32_t i = 0; i < pInfo->waitSemaphoreCount; ++i) builder.add_wait(0);
  VkCommandBuffer commands = pInfo->image ? prepare_frame(call, *pInfo) : VK_NULL_HANDLE;
  builder.submit([=, &vk = call.driver()](VkFence fence, bool /*with_host_barrier*/) {
    const std::vector<VkPipelineStageFlags> stages(pInfo->waitSemaphoreCount,
                                                   VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
    const VkSubmitInfo batch{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                             .waitSemaphoreCount = pInfo->waitSemaphoreCount,
                             .pWaitSemaphores = pInfo->pWaitSemaphores,
                             .pWaitDstStageMask = stages.data(),
                             .commandBufferCount = commands ? 1U : 0U,
                             .pCommandBuffers = &commands};
    return vk.vkQueueSubmit(queue, 1, &batch, fence);
  });
  return VK_SUCCESS;
}

}  // namespace vkr::worker
