#include "server/worker/objects/instance.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"

namespace vkr::worker {

void custom::vkrOpenPhysicalDevice(Call& call, VkInstance /*instance*/,
                                   const VkrPhysicalDeviceInfo* pInfo,
                                   VkPhysicalDevice* /*pPhysicalDevice*/) {
  const std::vector<VkPhysicalDevice>& all = call.session.instance->physical_devices;
  if (pInfo->index >= all.size()) throw ProtocolError("there is no such physical device");
  call.adopt(0, bits_of(all[pInfo->index]));
}

void custom::vkrGetImageFormats(Call& call, VkPhysicalDevice physicalDevice, uint32_t count,
                                const VkrImageFormatQuestion* pQuestions,
                                VkrImageFormatAnswer* pAnswers) {
  for (uint32_t i = 0; i < count; ++i) {
    const auto& [format, type, tiling, usage, flags] = pQuestions[i];
    pAnswers[i].result = call.driver().vkGetPhysicalDeviceImageFormatProperties(
        physicalDevice, format, type, tiling, usage, flags, &pAnswers[i].properties);
  }
}

}  // namespace vkr::worker
