#pragma once

#include <list>

#include "client_icd/core/object.h"
#include "common/platform/secret_descriptor.h"
#include "common/wire/catalogue.h"
#include "generated/private_structs.h"

namespace vkr::client {

struct Instance : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_INSTANCE;

  ~Instance() override;

  // Tells the user, on standard error and through the program's debug messengers.
  void report_refusal(const std::string& text);
  void tell_messengers(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                       VkDebugUtilsMessageTypeFlagsEXT types,
                       const VkDebugUtilsMessengerCallbackDataEXT& data);

  KeptAllocator allocator;
  uint32_t api_version = VK_API_VERSION_1_0;
  Capabilities extensions;
  std::unique_ptr<Session> owned_session;

  // The handshake's descriptions, which the physical devices point into.
  Arena description_memory;
  std::vector<VkrDeviceDescription> descriptions;
  std::vector<OwnedObject> physical_devices;

  // The tickets whose descriptors may still be open somewhere.
  LeafMutex tickets_mutex;
  std::list<std::pair<VkrTicket, SecretDescriptor>> tickets;

  LeafMutex messengers_mutex;
  std::vector<std::pair<Id, VkDebugUtilsMessengerCreateInfoEXT>> messengers;
};

}  // namespace vkr::client
