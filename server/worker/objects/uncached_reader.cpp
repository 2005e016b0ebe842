#include "server/worker/objects/uncached_reader.h"

#include <vector>

#include "server/worker/objects/device.h"

namespace vkr::worker {

static_assert(BufferCover::kWindowBytes % UncachedReader::kPieceBytes == 0);

bool UncachedReader::submit_copy(VkBuffer window, std::span<const VkBufferCopy> regions) {
  const Driver& vk = device_.vk;
  const std::lock_guard submitting(device_.submit_mutex);
  const auto queue = device_.own_queue->choose(device_, OwnQueue::kTransfers);
  if (!queue) return false;
  if (!commands_ || commands_->family != queue->family) commands_.emplace(device_, queue->family);
  VkCommandBuffer commands = commands_->begin(VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT);
  commands_->barrier(VK_PIPELINE_STAGE_TRANSFER_BIT,
                     VK_ACCESS_TRANSFER_READ_BIT | VK_ACCESS_TRANSFER_WRITE_BIT);
  vk.vkCmdCopyBuffer(commands, window, copy_->handle(), static_cast<uint32_t>(regions.size()),
                     regions.data());
  commands_->barrier(VK_PIPELINE_STAGE_HOST_BIT, VK_ACCESS_HOST_READ_BIT);
  commands_->submit(queue->handle, {}, fence_.as<VkFence>());
  return true;
}

bool UncachedReader::read(const BufferCover& cover, std::span<const Range> ranges,
                          const std::function<void(uint8_t*)>& use) {
  if (cover.windows.empty()) return false;
  const std::lock_guard lock(mutex_);
  if (!copy_) {
    create_fence(device_, fence_);
    copy_.emplace(device_, kPieceBytes);
  }
  std::vector<VkBufferCopy> regions;
  regions.reserve(ranges.size());
  for (const Range& range : ranges) {
    regions.push_back(
        {range.begin % BufferCover::kWindowBytes, range.begin % kPieceBytes, range.size()});
  }
  const Object& window = cover.windows.at(ranges.front().begin / BufferCover::kWindowBytes);
  if (!submit_copy(window.as<VkBuffer>(), regions)) return false;
  auto* fence = fence_.as<VkFence>();
  check(device_.vk.vkWaitForFences(device_.as<VkDevice>(), 1, &fence, VK_TRUE, UINT64_MAX));
  check(device_.vk.vkResetFences(device_.as<VkDevice>(), 1, &fence));
  use(copy_->read());
  return true;
}

}  // namespace vkr::worker
