#include "client_icd/objects/device.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

// Ids are never reused, so a destroyed object's entry is only dead weight, and is swept out as the
// slot grows.
struct PrivateDataSlot : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_PRIVATE_DATA_SLOT;

  LeafMutex mutex;
  std::unordered_map<Id, uint64_t> values;
  size_t sweep_at = 1024;
};

}  // namespace

namespace entry {

VkResult vkCreatePrivateDataSlot(VkDevice device,
                                 const VkPrivateDataSlotCreateInfo* /*pCreateInfo*/,
                                 const VkAllocationCallbacks* pAllocator,
                                 VkPrivateDataSlot* pPrivateDataSlot) {
  as<Device>(device).stop_recycling_views();  // They would come back with their data.
  return create_local<PrivateDataSlot>(as<Device>(device), pAllocator, pPrivateDataSlot);
}

void vkDestroyPrivateDataSlot(VkDevice device, VkPrivateDataSlot privateDataSlot,
                              const VkAllocationCallbacks* /*pAllocator*/) {
  take_for_destroy(as<Device>(device), privateDataSlot, PrivateDataSlot::kType);
}

VkResult vkSetPrivateData(VkDevice device, VkObjectType objectType, uint64_t objectHandle,
                          VkPrivateDataSlot privateDataSlot, uint64_t data) {
  auto& slot = as<PrivateDataSlot>(privateDataSlot, as<Device>(device));
  const std::lock_guard lock(slot.mutex);
  slot.values[id_from_bits(objectHandle, objectType)] = data;
  if (slot.values.size() >= slot.sweep_at) {
    std::erase_if(slot.values, [](const auto& entry) { return !find_any_object(entry.first); });
    slot.sweep_at = std::max(slot.sweep_at, 2 * slot.values.size());
  }
  return VK_SUCCESS;
}

void vkGetPrivateData(VkDevice device, VkObjectType objectType, uint64_t objectHandle,
                      VkPrivateDataSlot privateDataSlot, uint64_t* pData) {
  auto& slot = as<PrivateDataSlot>(privateDataSlot, as<Device>(device));
  const std::lock_guard lock(slot.mutex);
  const auto found = slot.values.find(id_from_bits(objectHandle, objectType));
  *pData = found == slot.values.end() ? 0 : found->second;
}

}  // namespace entry
}  // namespace vkr::client
