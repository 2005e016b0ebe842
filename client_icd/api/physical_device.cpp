#include "client_icd/objects/physical_device.h"

#include "client_icd/core/call.h"
#include "client_icd/core/chained.h"
#include "client_icd/core/enumerate.h"
#include "client_icd/wsi/surface.h"
#include "common/platform/pages.h"
#include "common/wire/chain.h"
#include "common/wire/codec.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

// Fills each struct of the program's chain that the device described, and leaves the others alone.
// Going through the encoding gives arrays in those structs the two-call behaviour.
void answer_chain(const void* known, void* next) {
  for (auto* link = static_cast<VkBaseOutStructure*>(next); link; link = link->pNext) {
    const void* source = find_in_chain(known, link->sType);
    if (!source) continue;
    const StructInfo& info = *find_chainable(link->sType);
    const ScratchWriter w;
    info.put(*w, source);
    Arena arena;
    Reader r(w->view(), arena);
    info.fill(r, link);
  }
}

}  // namespace

namespace entry {

VkResult vkEnumerateDeviceExtensionProperties(VkPhysicalDevice physicalDevice,
                                              const char* pLayerName, uint32_t* pPropertyCount,
                                              VkExtensionProperties* pProperties) {
  if (pLayerName) return VK_ERROR_LAYER_NOT_PRESENT;
  return enumerate(as<PhysicalDevice>(physicalDevice).extensions, pPropertyCount, pProperties);
}

VkResult vkEnumerateDeviceLayerProperties(VkPhysicalDevice /*physicalDevice*/,
                                          uint32_t* pPropertyCount,
                                          VkLayerProperties* pProperties) {
  return entry::vkEnumerateInstanceLayerProperties(pPropertyCount, pProperties);
}

void vkGetPhysicalDeviceFeatures(VkPhysicalDevice physicalDevice,
                                 VkPhysicalDeviceFeatures* pFeatures) {
  *pFeatures = as<PhysicalDevice>(physicalDevice).description.features.features;
}

void vkGetPhysicalDeviceFeatures2(VkPhysicalDevice physicalDevice,
                                  VkPhysicalDeviceFeatures2* pFeatures) {
  const VkPhysicalDeviceFeatures2& known = as<PhysicalDevice>(physicalDevice).description.features;
  pFeatures->features = known.features;
  answer_chain(known.pNext, pFeatures->pNext);
  report_presentation_features(pFeatures->pNext);
  if (auto* placed = chained<VkPhysicalDeviceMapMemoryPlacedFeaturesEXT>(
          pFeatures->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAP_MEMORY_PLACED_FEATURES_EXT)) {
    const VkBool32 offered = as<PhysicalDevice>(physicalDevice)
                                 .capabilities.satisfy(VK_EXT_MAP_MEMORY_PLACED_EXTENSION_NAME);
    *placed = {placed->sType, placed->pNext, offered, VK_FALSE, offered};
  }
}

void vkGetPhysicalDeviceProperties(VkPhysicalDevice physicalDevice,
                                   VkPhysicalDeviceProperties* pProperties) {
  *pProperties = as<PhysicalDevice>(physicalDevice).properties();
}

void vkGetPhysicalDeviceProperties2(VkPhysicalDevice physicalDevice,
                                    VkPhysicalDeviceProperties2* pProperties) {
  const PhysicalDevice& device = as<PhysicalDevice>(physicalDevice);
  pProperties->properties = device.properties();
  answer_chain(device.description.properties.pNext, pProperties->pNext);

  if (auto* placed = chained<VkPhysicalDeviceMapMemoryPlacedPropertiesEXT>(
          pProperties->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAP_MEMORY_PLACED_PROPERTIES_EXT)) {
    placed->minPlacedMemoryMapAlignment = page_size();
  }
  if (auto* host = chained<VkPhysicalDeviceExternalMemoryHostPropertiesEXT>(
          pProperties->pNext,
          VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_MEMORY_HOST_PROPERTIES_EXT)) {
    host->minImportedHostPointerAlignment = page_size();
  }

  auto* layered = find_in_chain<VkPhysicalDeviceLayeredApiPropertiesListKHR>(pProperties->pNext);
  if (layered && device.capabilities.satisfy(VK_KHR_MAINTENANCE_7_EXTENSION_NAME)) {
    VkPhysicalDeviceLayeredApiPropertiesListKHR list = *layered;
    list.pNext = nullptr;
    VkPhysicalDeviceProperties2 query{pProperties->sType, &list};
    remote::vkGetPhysicalDeviceProperties2(physicalDevice, &query);
    layered->layeredApiCount = list.layeredApiCount;
  }
}

void vkGetPhysicalDeviceFormatProperties(VkPhysicalDevice physicalDevice, VkFormat format,
                                         VkFormatProperties* pFormatProperties) {
  *pFormatProperties =
      as<PhysicalDevice>(physicalDevice).format_properties(format).formatProperties;
}

void vkGetPhysicalDeviceFormatProperties2(VkPhysicalDevice physicalDevice, VkFormat format,
                                          VkFormatProperties2* pFormatProperties) {
  const VkFormatProperties2 known = as<PhysicalDevice>(physicalDevice).format_properties(format);
  pFormatProperties->formatProperties = known.formatProperties;
  answer_chain(known.pNext, pFormatProperties->pNext);
}

void vkGetPhysicalDeviceQueueFamilyProperties(VkPhysicalDevice physicalDevice,
                                              uint32_t* pQueueFamilyPropertyCount,
                                              VkQueueFamilyProperties* pQueueFamilyProperties) {
  enumerate(as<PhysicalDevice>(physicalDevice).queue_families(), pQueueFamilyPropertyCount,
            pQueueFamilyProperties,
            [](const auto& known, auto& out) { out = known.queueFamilyProperties; });
}

void vkGetPhysicalDeviceQueueFamilyProperties2(VkPhysicalDevice physicalDevice,
                                               uint32_t* pQueueFamilyPropertyCount,
                                               VkQueueFamilyProperties2* pQueueFamilyProperties) {
  enumerate(as<PhysicalDevice>(physicalDevice).queue_families(), pQueueFamilyPropertyCount,
            pQueueFamilyProperties, [](const auto& known, auto& out) {
              out.queueFamilyProperties = known.queueFamilyProperties;
              answer_chain(known.pNext, out.pNext);
            });
}

void vkGetPhysicalDeviceMemoryProperties(VkPhysicalDevice physicalDevice,
                                         VkPhysicalDeviceMemoryProperties* pMemoryProperties) {
  *pMemoryProperties = as<PhysicalDevice>(physicalDevice).memory_types.properties();
}

void vkGetPhysicalDeviceMemoryProperties2(VkPhysicalDevice physicalDevice,
                                          VkPhysicalDeviceMemoryProperties2* pMemoryProperties) {
  auto& device = as<PhysicalDevice>(physicalDevice);
  const MemoryTypes& types = device.memory_types;
  pMemoryProperties->memoryProperties = types.properties();

  auto* budget = find_in_chain<VkPhysicalDeviceMemoryBudgetPropertiesEXT>(pMemoryProperties->pNext);
  if (!budget || !device.capabilities.satisfy(VK_EXT_MEMORY_BUDGET_EXTENSION_NAME)) return;
  types.translate_budget(device.server_budget(), *budget);
}

VkResult vkGetPhysicalDeviceToolProperties(VkPhysicalDevice /*physicalDevice*/,
                                           uint32_t* pToolCount,
                                           VkPhysicalDeviceToolProperties* /*pToolProperties*/) {
  *pToolCount = 0;
  return VK_SUCCESS;
}

}  // namespace entry
}  // namespace vkr::client
