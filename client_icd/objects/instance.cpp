#include "client_icd/objects/instance.h"

namespace vkr::client {

Instance::~Instance() {
  physical_devices.clear();
  if (session && session->forked()) {
    // Its threads and locks are the parent's.
    [[maybe_unused]] const Session* left = owned_session.release();
  }
}

void Instance::tell_messengers(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                               VkDebugUtilsMessageTypeFlagsEXT types,
                               const VkDebugUtilsMessengerCallbackDataEXT& data) {
  std::unique_lock lock(messengers_mutex);
  const auto current = messengers;
  lock.unlock();
  for (const auto& [messenger, info] : current) {
    if ((info.messageSeverity & severity) && (info.messageType & types)) {
      info.pfnUserCallback(severity, types, &data, info.pUserData);
    }
  }
}

void Instance::report_refusal(const std::string& text) {
  if (session->forked()) return session->options.log(LogLevel::kError, text);
  if (session->said.is_new(text)) session->options.log(LogLevel::kError, text);
  tell_messengers(VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
                  VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
                  {.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CALLBACK_DATA_EXT,
                   .pMessageIdName = "vkremote",
                   .pMessage = text.c_str()});
}

}  // namespace vkr::client
