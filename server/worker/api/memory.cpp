#include "server/worker/objects/memory.h"
#include <thread>
#include "common/wire/chain.h"
#include "common/wire/rules.h"
#include "generated/worker_calls.h"
#include "server/worker/core/session_quota.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/objects/queue.h"
#include "server/worker/objects/tickets.h"

namespace vkr::worker {
namespace {

constexpr VkDeviceSize kReserveBytes = VkDeviceSize{32} << 20;
constexpr int kMostTriesForRoom = 100;

VkMemoryPropertyFlags flags_of_type(const Device& device, uint32_t type, bool mirrored) {
  if (type >= device.memory.memoryTypeCount) throw ProtocolError("there is no such memory type");
  const VkMemoryPropertyFlags flags = device.memory.memoryTypes[type].propertyFlags;
  if (mirrored && !(flags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT)) {
    throw ProtocolError("only host-visible memory can be mirrored");
  }
  return flags;
}

// Null, with the reason in `result`, if any step fails.
std::shared_ptr<Memory> try_to_allocate(Device& device, const VkMemoryAllocateInfo& info,
                                        VkDeviceSize size, bool mirrored, VkResult& result) {
  const VkMemoryPropertyFlags flags = flags_of_type(device, info.memoryTypeIndex, mirrored);
  VkDeviceMemory handle = VK_NULL_HANDLE;
  result = device.vk.vkAllocateMemory(device.as<VkDevice>(), &info, nullptr, &handle);
  if (result == VK_SUCCESS && !handle) result = VK_ERROR_OUT_OF_DEVICE_MEMORY;
  if (result != VK_SUCCESS) return nullptr;
  auto memory = std::make_shared<Memory>();
  memory->own(device, Memory::kType, bits_of(handle));
  memory->size = size;
  memory->shared = BufferCover::is_shared(info);
  if (mirrored) result = memory->start_mirroring(flags);
  if (mirrored && is_uncached(flags)) memory->cover.emplace(device, handle, info);
  return result == VK_SUCCESS ? memory : nullptr;
}

// Returns how much the client may allocate of this type without waiting.
VkDeviceSize keep_reserve(Device& device, uint32_t type) {
  const VkMemoryHeap& heap = device.memory.memoryHeaps[device.memory.memoryTypes[type].heapIndex];
  if (heap.size < 32 * kReserveBytes || has_memory_quota()) return 0;
  if (!device.reserves.contains(type)) {
    const bool visible =
        (flags_of_type(device, type, false) & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT) != 0;
    VkResult result = VK_SUCCESS;
    auto reserve = try_to_allocate(
        device, {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, kReserveBytes, type},
        kReserveBytes, visible, result);
    if (!reserve) return 0;
    device.reserves[type] = std::move(reserve);
  }
  return kReserveBytes;
}

// Whether an allocation fits into the credit that the client was given before there was a quota.
bool spend_reserve(Device& device, const VkMemoryAllocateInfo& info) {
  const auto reserve = device.reserves.find(info.memoryTypeIndex);
  if (reserve == device.reserves.end()) return false;
  VkDeviceSize& left = static_cast<Memory&>(*reserve->second).size;
  if (left < info.allocationSize) return false;
  left -= info.allocationSize;
  return true;
}

// The worker's own buffer must be able to lie over a mirror. Only a resource that is shared can
// require a dedicated allocation.
void drop_dedication(const VkMemoryAllocateInfo& info) {
  const auto* dedicated = find_in_chain<VkMemoryDedicatedAllocateInfo>(info.pNext);
  if (dedicated)
    *const_cast<VkMemoryDedicatedAllocateInfo*>(dedicated) = {dedicated->sType, dedicated->pNext};
}

// An allocation's call names no other buffer or image.
std::shared_ptr<Object> dedicated_resource(const Call& call) {
  for (Object* object : call.objects()) {
    if (object->type == VK_OBJECT_TYPE_BUFFER || object->type == VK_OBJECT_TYPE_IMAGE)
      return call.share(*object);
  }
  return nullptr;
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
                                   VkDeviceMemory* /*pMemory*/, VkDeviceSize* pCredit) {
  Device& device = call.device();
  const VkDeviceSize size = pAllocateInfo->allocationSize;
  const auto claim = std::make_shared<MemoryClaim>();
  if (!call.session.mappings.take(1) && call.awaited()) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  // One on credit was promised before a reload set the quota, and cannot be refused any more.
  if (!claim->take(device, *pAllocateInfo) &&
      (call.awaited() || !spend_reserve(device, *pAllocateInfo))) {
    call.session.reporter.warn_once(
        "vkAllocateMemory: the quota of GPU memory is used up. See: vkremote status");
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  }

  VkMemoryAllocateInfo info = *pAllocateInfo;
  const bool filled = !mirrored && device.zeroer;
  const bool copied = mirrored && is_uncached(flags_of_type(device, info.memoryTypeIndex, true));
  if (copied && !BufferCover::is_shared(info)) drop_dedication(info);
  if (filled || copied) BufferCover::make_room(info);

  // The program counts on the credit that it was given, and on the room that its frees have made.
  const size_t reserves_before = device.reserves.size();
  VkResult result = VK_SUCCESS;
  auto memory = try_to_allocate(device, info, size, mirrored, result);
  if (!memory && !std::exchange(device.reserves, {}).empty())
    memory = try_to_allocate(device, info, size, mirrored, result);
  if (!memory && device.scheduler.wait_for_retired(std::chrono::seconds(2)))
    memory = try_to_allocate(device, info, size, mirrored, result);
  const VkMemoryType& type = device.memory.memoryTypes[info.memoryTypeIndex % VK_MAX_MEMORY_TYPES];
  const bool could_fit = size <= device.memory.memoryHeaps[type.heapIndex].size;
  for (int tries = 0; !memory && could_fit && tries < kMostTriesForRoom &&
                      session_quota().ask_for_room(device.gpu_index);
       ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    memory = try_to_allocate(device, info, size, mirrored, result);
  }
  if (memory && mirrored) result = memory->zero_mapping();
  if (result != VK_SUCCESS) return result;
  if (filled) device.zeroer->add(memory, info, dedicated_resource(call));

  memory->claim = claim;
  call.adopt_unfinished(0, memory);
  if (call.awaited() && device.reserves.size() == reserves_before)
    *pCredit = keep_reserve(device, info.memoryTypeIndex);
  return VK_SUCCESS;
}

VkResult custom::vkrImportMemory(Call& call, VkDevice /*device*/,
                                 const VkMemoryAllocateInfo* pAllocateInfo, VkBool32 mirrored,
                                 const VkrTicket* pTicket,
                                 const VkAllocationCallbacks* /*pAllocator*/,
                                 VkDeviceMemory* /*pMemory*/) {
  Device& device = call.device();
  require(device.vk.vkGetMemoryFdKHR);
  auto [descriptor, exported] = redeem_ticket(device, *pTicket, Memory::kType);
  const VkDeviceSize size = pAllocateInfo->allocationSize;
  if (!descriptor || size > exported.size()) return VK_ERROR_INVALID_EXTERNAL_HANDLE;
  const auto claim = std::make_shared<MemoryClaim>();
  if (!call.session.mappings.take(1) || !claim->take(device, *pAllocateInfo))
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;

  // The driver may have taken the descriptor even if a later step fails, so it is never closed
  // here.
  VkMemoryAllocateInfo info = *pAllocateInfo;
  const VkImportMemoryFdInfoKHR import{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, info.pNext,
                                       VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT,
                                       descriptor.release()};
  info.pNext = &import;
  VkResult result = VK_SUCCESS;
  if (const auto memory = try_to_allocate(device, info, size, mirrored, result)) {
    memory->claim = claim;
    call.adopt_unfinished(0, memory);
  }
  return result;
}

// Any buffer may get a dedicated allocation, which only a fill of that buffer can clear.
VkResult custom::vkCreateBuffer(Call& call, VkDevice device, const VkBufferCreateInfo* pCreateInfo,
                                const VkAllocationCallbacks* pAllocator, VkBuffer* pBuffer) {
  VkBufferCreateInfo info = *pCreateInfo;
  if (call.device().zeroer) {
    info.usage |= VK_BUFFER_USAGE_TRANSFER_DST_BIT;
    const auto* wide = find_in_chain<VkBufferUsageFlags2CreateInfo>(info.pNext);
    if (wide)
      const_cast<VkBufferUsageFlags2CreateInfo*>(wide)->usage |= VK_BUFFER_USAGE_2_TRANSFER_DST_BIT;
  }
  const VkResult result = call.driver().vkCreateBuffer(device, &info, pAllocator, pBuffer);
  if (result == VK_SUCCESS) call.adopt(0, bits_of(*pBuffer));
  return result;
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
