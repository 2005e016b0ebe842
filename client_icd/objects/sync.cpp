#include "client_icd/objects/sync.h"

#include "common/wire/chain.h"

namespace vkr::client {

Semaphore::Semaphore(Object& /*parent*/, const VkSemaphoreCreateInfo& info) {
  const auto* kind = find_in_chain<VkSemaphoreTypeCreateInfo>(info.pNext);
  timeline = kind && kind->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE;
  if (timeline) *counter = kind->initialValue;
}

}  // namespace vkr::client
