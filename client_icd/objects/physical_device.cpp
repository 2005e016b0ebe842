#include "client_icd/objects/physical_device.h"

#include <algorithm>
#include <cstring>

#include "common/base/text.h"
#include "common/platform/pages.h"
#include "common/wire/chain.h"
#include "common/wire/limits.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

const VkPhysicalDeviceMemoryProperties& checked(const VkPhysicalDeviceMemoryProperties& memory) {
  if (memory.memoryTypeCount > VK_MAX_MEMORY_TYPES ||
      memory.memoryHeapCount > VK_MAX_MEMORY_HEAPS) {
    throw ProtocolError("a device has too many memory types or heaps");
  }
  for (const VkMemoryType& type : std::span(memory.memoryTypes, memory.memoryTypeCount)) {
    if (type.heapIndex >= memory.memoryHeapCount) throw ProtocolError("a memory type has no heap");
  }
  return memory;
}

// The type and the vendor and driver ids stay the real device's, as programs key workarounds on
// them.
void mark_as_remote(VkPhysicalDeviceProperties2& all) {
  VkPhysicalDeviceProperties& core = all.properties;
  constexpr std::string_view kMark = " (vkremote)";
  const std::string name =
      concat(printable(core.deviceName, sizeof(core.deviceName) - kMark.size() - 4), kMark);
  name.copy(core.deviceName, name.size());
  core.deviceName[name.size()] = '\0';
  if (core.apiVersion >= VK_MAKE_API_VERSION(0, 1, 5, 0)) core.apiVersion = VK_API_VERSION_1_4;
  core.limits.minMemoryMapAlignment = std::min(core.limits.minMemoryMapAlignment, page_size());

  // Khronos has not certified this driver, whatever it says of the server's.
  if (auto* driver = find_in_chain<VkPhysicalDeviceDriverProperties>(all.pNext)) {
    driver->conformanceVersion = {};
  }
  if (auto* driver = find_in_chain<VkPhysicalDeviceVulkan12Properties>(all.pNext)) {
    driver->conformanceVersion = {};
  }
}

void withhold_features(VkPhysicalDeviceFeatures2& features) {
  for (const WithheldFeature& feature : withheld_features()) {
    if (const void* found = find_in_chain(features.pNext, feature.type)) {
      std::memset(static_cast<char*>(const_cast<void*>(found)) + feature.offset, 0,
                  sizeof(VkBool32));
    }
  }
}

}  // namespace

PhysicalDevice::PhysicalDevice(Object& parent, const VkrPhysicalDeviceInfo& info)
    : instance(static_cast<Instance&>(parent)),
      description(instance.descriptions[info.index]),
      memory_types(checked(description.memory), parent.session->options.split_memory) {
  mark_as_remote(description.properties);
  withhold_features(description.features);
  capabilities.add_versions_up_to(properties().apiVersion);

  for (VkExtensionProperties extension :
       std::span(description.pExtensions, description.extensionCount)) {
    const ExtensionInfo* offered = find_extension(extension.extensionName);
    if (!offered || offered->in_client) continue;
    extension.specVersion = std::min(extension.specVersion, offered->revision);
    extensions.push_back(extension);
    capabilities.add(extension.extensionName);
  }

  has_maintenance4 = capabilities.satisfy("VK_VERSION_1_3,VK_KHR_maintenance4");

  Capabilities possible = capabilities;
  for (const ExtensionInfo& offered : offered_extensions()) {
    if (offered.in_client) possible.add(offered.name);
  }
  for (const ExtensionInfo& offered : offered_extensions()) {
    if (!offered.in_client || offered.instance || !possible.satisfy(offered.depends)) continue;
    extensions.push_back(offered.properties());
    capabilities.add(offered.name);
  }
}

VkFormatProperties2 PhysicalDevice::format_properties(VkFormat format) const {
  const std::span formats(description.pFormats, description.formatCount);
  const auto found = std::ranges::find(formats, format, &VkrFormatDescription::format);
  static VkFormatProperties3 none{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3};
  return found == formats.end() ? VkFormatProperties2{.pNext = &none} : found->properties;
}

VkPhysicalDeviceMemoryBudgetPropertiesEXT PhysicalDevice::server_budget() {
  constexpr auto kFar = std::chrono::milliseconds(2),
                 kLongestReuse = std::chrono::milliseconds(500);
  session->throw_if_lost();
  Budget fresh{{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT}, budget_epoch_};
  {
    const std::lock_guard lock(budget_mutex_);
    if (budget_.epoch == fresh.epoch && Clock::now() < budget_.valid_until) return budget_.figures;
  }
  VkPhysicalDeviceMemoryProperties2 query{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_PROPERTIES_2,
                                          &fresh.figures};
  remote::vkGetPhysicalDeviceMemoryProperties2(handle<VkPhysicalDevice>(), &query);
  const Clock::duration trip =
      std::min<Clock::duration>(session->monitor.round_trip(), kLongestReuse);
  if (session->options.budget_reuse && trip > kFar)
    fresh.valid_until = Clock::now() + std::min<Clock::duration>(10 * trip, kLongestReuse);
  const std::lock_guard lock(budget_mutex_);
  budget_ = fresh;
  return fresh.figures;
}

}  // namespace vkr::client
