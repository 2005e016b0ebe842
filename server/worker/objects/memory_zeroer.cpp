#include "server/worker/objects/memory_zeroer.h"

#include <bit>

#include "common/platform/environment.h"
#include "common/wire/chain.h"
#include "server/worker/core/server_log.h"
#include "server/worker/core/session_quota.h"
#include "server/worker/objects/device.h"
#include "server/worker/objects/image.h"
#include "server/worker/objects/memory.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {
namespace {

VkImageAspectFlags aspects_of(VkFormat format) {
  if (format < VK_FORMAT_D16_UNORM) return VK_IMAGE_ASPECT_COLOR_BIT;
  return (format != VK_FORMAT_S8_UINT ? VK_IMAGE_ASPECT_DEPTH_BIT : 0) |
         (format >= VK_FORMAT_S8_UINT ? VK_IMAGE_ASPECT_STENCIL_BIT : 0);
}

void record_clear(const Driver& vk, VkCommandBuffer commands, const Image& image) {
  constexpr VkImageLayout kLayout = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;
  const VkImageSubresourceRange all{aspects_of(image.format), 0, VK_REMAINING_MIP_LEVELS, 0,
                                    VK_REMAINING_ARRAY_LAYERS};
  const VkImageMemoryBarrier barrier{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                     nullptr,
                                     0,
                                     VK_ACCESS_TRANSFER_WRITE_BIT,
                                     VK_IMAGE_LAYOUT_UNDEFINED,
                                     kLayout,
                                     VK_QUEUE_FAMILY_IGNORED,
                                     VK_QUEUE_FAMILY_IGNORED,
                                     image.as<VkImage>(),
                                     all};
  vk.vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT,
                          VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, nullptr, 0, nullptr, 1, &barrier);
  const VkClearValue zeros{};
  if (all.aspectMask == VK_IMAGE_ASPECT_COLOR_BIT) {
    vk.vkCmdClearColorImage(commands, barrier.image, kLayout, &zeros.color, 1, &all);
  } else {
    vk.vkCmdClearDepthStencilImage(commands, barrier.image, kLayout, &zeros.depthStencil, 1, &all);
  }
}

std::shared_ptr<Object> create_semaphore(const Device& device) {
  const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};
  VkSemaphore handle = VK_NULL_HANDLE;
  check(device.vk.vkCreateSemaphore(device.as<VkDevice>(), &info, nullptr, &handle));
  auto semaphore = std::make_shared<Object>();
  semaphore->own(device, VK_OBJECT_TYPE_SEMAPHORE, bits_of(handle));
  return semaphore;
}

}  // namespace

bool MemoryZeroer::needed_for(const Driver& vk, VkPhysicalDevice physical) {
  VkPhysicalDeviceDriverProperties driver{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
  VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2};
  vk.vkGetPhysicalDeviceProperties(physical, &all.properties);
  if (all.properties.apiVersion >= VK_API_VERSION_1_2) all.pNext = &driver;
  vk.vkGetPhysicalDeviceProperties2(physical, &all);
  const auto told = [&](VkDriverId id, const char* name, const char* option) {
    return driver.driverID == id && variable(name).find(option) != std::string::npos;
  };
  return session_quota().limits().shared_gpus() &&
         all.properties.deviceType != VK_PHYSICAL_DEVICE_TYPE_CPU &&
         !told(VK_DRIVER_ID_MESA_RADV, "RADV_DEBUG", "zerovram") &&
         !told(VK_DRIVER_ID_MESA_NVK, "NVK_DEBUG", "zero_memory");
}

struct MemoryZeroer::Fill : Object {
  Fill(const Device& owner, uint32_t family) : owner(owner), commands(owner, family) {
    create_fence(owner, fence);
  }

  // The work that has waited for its semaphore may have ended before its fence has signalled.
  ~Fill() override {
    if (submitted) wait(UINT64_MAX);
  }

  bool wait(uint64_t nanos) const {
    auto* handle = fence.as<VkFence>();
    return owner.vk.vkWaitForFences(owner.as<VkDevice>(), 1, &handle, VK_TRUE, nanos) != VK_TIMEOUT;
  }

  const Device& owner;
  std::vector<std::shared_ptr<Object>> used;
  OwnCommands commands;
  Object fence;
  bool submitted = false;
};

void MemoryZeroer::add(const std::shared_ptr<Memory>& memory, const VkMemoryAllocateInfo& info,
                       const std::shared_ptr<Object>& resource) {
  VkQueueFlags flags = OwnQueue::kTransfers;
  if (!resource) {
    if (memory->cover.emplace(device_, memory->as<VkDeviceMemory>(), info).windows.empty()) {
      return log_once("new memory that can hold no buffer is not cleared");
    }
  } else if (resource->type == Image::kType) {
    const auto& image = static_cast<const Image&>(*resource);
    if ((image.usage & VK_IMAGE_USAGE_TRANSFER_DST_BIT) == 0 ||
        image.format > VK_FORMAT_D32_SFLOAT_S8_UINT) {
      return log_once(
          "new memory that is dedicated to an image is not cleared, if the image is compressed, "
          "planar or no target of transfers");
    }
    flags = aspects_of(image.format) == VK_IMAGE_ASPECT_COLOR_BIT
                ? OwnQueue::kComputes
                : VkQueueFlags{VK_QUEUE_GRAPHICS_BIT};
  }
  if (std::has_single_bit(targets_.size()))
    std::erase_if(targets_, [](const Target& target) { return target.memory.expired(); });
  targets_.push_back({memory, resource, resource != nullptr, flags});
}

void MemoryZeroer::record(const Target& target, Fill& fill) const {
  const Driver& vk = device_.vk;
  VkCommandBuffer commands = fill.commands.handle();
  const auto memory = target.memory.lock();
  const auto resource = target.resource.lock();
  if (!memory || (target.dedicated && !resource)) return;
  fill.used.insert(fill.used.end(), {resource, memory});
  if (!resource) {
    for (const Object& window : memory->cover->windows)
      vk.vkCmdFillBuffer(commands, window.as<VkBuffer>(), 0, VK_WHOLE_SIZE, 0);
  } else if (resource->type == Image::kType) {
    record_clear(vk, commands, static_cast<const Image&>(*resource));
  } else {
    vk.vkCmdFillBuffer(commands, resource->as<VkBuffer>(), 0, VK_WHOLE_SIZE, 0);
  }
}

std::shared_ptr<MemoryZeroer::Fill> MemoryZeroer::submit_fill() {
  std::vector<Target> ready;
  VkQueueFlags flags = OwnQueue::kTransfers;
  std::erase_if(targets_, [&](const Target& target) {
    const auto memory = target.memory.lock();
    if (!memory) return true;
    if (target.dedicated && memory->holders.empty()) return false;  // It is not bound yet.
    flags &= ready.emplace_back(target).queue_flags;
    return true;
  });
  if (ready.empty()) return nullptr;

  const std::lock_guard submitting(device_.submit_mutex);
  const auto chosen = device_.own_queue->choose(device_, flags);
  if (!chosen) {
    log_once(
        "new memory is not cleared, as no queue that could do so is free of work that waits for "
        "the program");
    return nullptr;
  }
  auto fill = std::make_shared<Fill>(device_, chosen->family);
  fill->commands.begin(VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT);
  for (const Target& target : ready) record(target, *fill);
  fill->commands.barrier(VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                         VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT);
  std::vector<VkSemaphore> semaphores;
  for (const Queue* queue : device_.queues) {
    if (queue == chosen->programs) continue;
    std::erase_if(signals_[queue], [](const Signal& signal) { return signal.fill.expired(); });
    semaphores.push_back(signals_[queue]
                             .emplace_back(Signal{fill, create_semaphore(device_)})
                             .semaphore->as<VkSemaphore>());
    fill->used.push_back(signals_[queue].back().semaphore);
  }
  fill->commands.submit(chosen->handle, semaphores, fill->fence.as<VkFence>());
  fill->submitted = true;
  std::erase_if(in_flight_, [](const auto& one) { return one.expired(); });
  in_flight_.push_back(fill);
  return fill;
}

void MemoryZeroer::zero_before(Queue& queue, Submission& submission) {
  std::vector<std::shared_ptr<Object>> kept;
  if (auto fill = submit_fill()) kept.push_back(std::move(fill));
  std::vector<VkSemaphore> waits;
  for (const Signal& signal : std::exchange(signals_[&queue], {})) {
    if (signal.fill.expired()) continue;
    waits.push_back(kept.emplace_back(signal.semaphore)->as<VkSemaphore>());
  }
  if (!waits.empty()) {
    const std::vector<VkPipelineStageFlags> stages(waits.size(),
                                                   VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
    const VkSubmitInfo batch{VK_STRUCTURE_TYPE_SUBMIT_INFO, nullptr,
                             static_cast<uint32_t>(waits.size()), waits.data(), stages.data()};
    const std::lock_guard submitting(device_.submit_mutex);
    check(device_.vk.vkQueueSubmit(queue.as<VkQueue>(), 1, &batch, VK_NULL_HANDLE));
  }
  const std::lock_guard lock(device_.mutex);
  std::ranges::move(kept, std::back_inserter(submission.retired));
}

void MemoryZeroer::zero_now() {
  submit_fill();
  for (const auto& weak : std::exchange(in_flight_, {})) {
    if (const auto fill = weak.lock()) fill->wait(UINT64_MAX);
  }
}

}  // namespace vkr::worker
