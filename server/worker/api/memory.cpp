#include "server/worker/objects/memory.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {
namespace {

constexpr VkDeviceSize kReserveBytes = VkDeviceSize{32} << 20;

bool give_up_reserves(Device& device) {
  for (const auto& [type, reserve] : device.reserves) {
    device.vk.vkFreeMemory(device.as<VkDevice>(), reserve, nullptr);
  }
  return !std::exchange(device.reserves, {}).empty();
}

// The program counts on the room that its frees have made, and on the credit that it was given.
VkResult allocate(Device& device, const VkMemoryAllocateInfo& info, VkDeviceMemory* memory) {
  const auto attempt = [&] {
    return device.vk.vkAllocateMemory(device.as<VkDevice>(), &info, nullptr, memory);
  };
  VkResult result = attempt();
  if (result != VK_SUCCESS && give_up_reserves(device)) result = attempt();
  if (result != VK_SUCCESS && device.wait_for_retired(std::chrono::seconds(2))) result = attempt();
  return result;
}

// Returns how much the client may allocate of this type without waiting.
VkDeviceSize keep_reserve(Device& device, uint32_t type) {
  const VkMemoryHeap& heap = device.memory.memoryHeaps[device.memory.memoryTypes[type].heapIndex];
  if (heap.size < 32 * kReserveBytes || has_memory_quota()) return 0;
  if (!device.reserves.contains(type)) {
    const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, kReserveBytes,
                                    type};
    VkDeviceMemory reserve = VK_NULL_HANDLE;
    if (device.vk.vkAllocateMemory(device.as<VkDevice>(), &info, nullptr, &reserve) != VK_SUCCESS) {
      return 0;
    }
    device.reserves[type] = reserve;
  }
  return kReserveBytes;
}

Memory& mirrored_memory(const Call& call) {
  auto& memory = call.object<Memory>();
  if (!memory.mirrored()) throw ProtocolError("the memory is not mirrored");
  return memory;
}

}  // namespace

VkResult custom::vkrAllocateMemory(Call& call, VkDevice /*device*/,
                                   const VkMemoryAllocateInfo* pAllocateInfo, VkBool32 mirrored,
                                   const VkAllocationCallbacks* /*pAllocator*/,
                                   VkDeviceMemory* pMemory, VkDeviceSize* pCredit) {
  Device& device = call.device();
  const uint32_t type = pAllocateInfo->memoryTypeIndex;
  if (type >= device.memory.memoryTypeCount) throw ProtocolError("there is no such memory type");
  const VkMemoryPropertyFlags flags = device.memory.memoryTypes[type].propertyFlags;
  if (mirrored && !(flags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT)) {
    throw ProtocolError("only host-visible memory can be mirrored");
  }

  const size_t reserves_before = device.reserves.size();
  auto memory = std::make_shared<Memory>();
  memory->size = pAllocateInfo->allocationSize;
  if (!memory->claim.take(device, memory->size)) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  VkMemoryAllocateInfo info = *pAllocateInfo;
  const bool filled = !mirrored && device.zeroer;
  if (filled) MemoryZeroer::make_fillable(info);
  VkResult result = allocate(device, info, pMemory);
  if (result != VK_SUCCESS) return result;
  call.adopt(0, bits_of(*pMemory), memory);
  if (filled) result = device.zeroer->zero(device, *pMemory, info);
  if (mirrored) result = memory->start_mirroring(flags);
  if (result != VK_SUCCESS) {
    call.session.objects.remove(memory->id);
    return result;
  }
  if (call.awaited() && device.reserves.size() == reserves_before) {
    *pCredit = keep_reserve(device, type);
  }
  return VK_SUCCESS;
}

void custom::vkrWriteMemory(Call& call, VkDevice /*device*/, VkDeviceMemory /*memory*/,
                            uint32_t size, const uint8_t* pDelta) {
  mirrored_memory(call).apply({pDelta, size});
}

void custom::vkrReplaceMemory(Call& call, VkDevice /*device*/, VkDeviceMemory /*memory*/,
                              VkDeviceSize offset, uint32_t size, const uint8_t* pContent) {
  mirrored_memory(call).replace(offset, {pContent, size});
}

void custom::vkrRefreshMemory(Call& call, VkDevice /*device*/, uint32_t rangeCount,
                              const VkrMemoryRange* pRanges) {
  Device& device = call.device();
  const auto watches = watches_of(call.session.objects, device, {pRanges, rangeCount});
  Reporter::Report report(call.session.reporter);
  {
    const std::lock_guard lock(device.mutex);
    for (Queue* queue : device.queues) {
      for (Submission& submission : queue->pending) {
        submission.watches.insert(submission.watches.end(), watches.begin(), watches.end());
      }
    }
  }
  report_changes(watches, report);
  report.send();
}

}  // namespace vkr::worker
