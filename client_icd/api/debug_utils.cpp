#include "client_icd/objects/device.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

struct Messenger : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DEBUG_UTILS_MESSENGER_EXT;
};

// Rewrites the handle as an id. False for an object that has no counterpart on the server's device.
template <typename Info>
bool address_to_server(VkDevice device, Info& info) {
  info.objectHandle = id_from_bits(info.objectHandle, info.objectType);
  const Object* object = find_object(info.objectHandle, info.objectType);
  return object && object->device == &as<Device>(device) && !object->client_only;
}

}  // namespace

namespace entry {

VkResult vkCreateDebugUtilsMessengerEXT(VkInstance instance,
                                        const VkDebugUtilsMessengerCreateInfoEXT* pCreateInfo,
                                        const VkAllocationCallbacks* pAllocator,
                                        VkDebugUtilsMessengerEXT* pMessenger) {
  auto& self = as<Instance>(instance);
  create_local<Messenger>(self, pAllocator, pMessenger);
  const std::lock_guard lock(self.messengers_mutex);
  self.messengers.emplace_back(bits_of(*pMessenger), *pCreateInfo);
  return VK_SUCCESS;
}

void vkDestroyDebugUtilsMessengerEXT(VkInstance instance, VkDebugUtilsMessengerEXT messenger,
                                     const VkAllocationCallbacks* /*pAllocator*/) {
  auto& self = as<Instance>(instance);
  take_for_destroy(self, messenger, Messenger::kType);
  const std::lock_guard lock(self.messengers_mutex);
  std::erase_if(self.messengers,
                [&](const auto& entry) { return entry.first == bits_of(messenger); });
}

void vkSubmitDebugUtilsMessageEXT(VkInstance instance,
                                  VkDebugUtilsMessageSeverityFlagBitsEXT messageSeverity,
                                  VkDebugUtilsMessageTypeFlagsEXT messageTypes,
                                  const VkDebugUtilsMessengerCallbackDataEXT* pCallbackData) {
  as<Instance>(instance).tell_messengers(messageSeverity, messageTypes, *pCallbackData);
}

VkResult vkSetDebugUtilsObjectNameEXT(VkDevice device,
                                      const VkDebugUtilsObjectNameInfoEXT* pNameInfo) {
  VkDebugUtilsObjectNameInfoEXT info = *pNameInfo;
  if (!info.pObjectName) info.pObjectName = "";
  return address_to_server(device, info) ? remote::vkSetDebugUtilsObjectNameEXT(device, &info)
                                         : VK_SUCCESS;
}

VkResult vkSetDebugUtilsObjectTagEXT(VkDevice device,
                                     const VkDebugUtilsObjectTagInfoEXT* pTagInfo) {
  VkDebugUtilsObjectTagInfoEXT info = *pTagInfo;
  return address_to_server(device, info) ? remote::vkSetDebugUtilsObjectTagEXT(device, &info)
                                         : VK_SUCCESS;
}

}  // namespace entry
}  // namespace vkr::client
