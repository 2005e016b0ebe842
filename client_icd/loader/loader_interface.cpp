// The lookup of entry points, to which stub.cpp passes on the Vulkan loader's questions.
#include "client_icd/loader/loader_interface.h"

#include <vulkan/vk_icd.h>

#include <cstring>

#include "client_icd/loader/entry_point.h"
#include "client_icd/objects/device.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

const EntryPoint* find_entry_point(const char* name) {
  if (!name) return nullptr;
  const auto all = entry_points();
  const auto found =
      std::ranges::lower_bound(all, std::string_view(name), {},
                               [](const EntryPoint& e) { return std::string_view(e.name); });
  return found != all.end() && std::strcmp(found->name, name) == 0 ? &*found : nullptr;
}

}  // namespace

namespace entry {

// The loader itself hides the instance's commands that the program has not enabled.
PFN_vkVoidFunction vkGetInstanceProcAddr(VkInstance instance, const char* pName) {
  const EntryPoint* found = find_entry_point(pName);
  if (!found) return nullptr;
  const bool needs_no_instance =
      found->level == Level::kGlobal || std::strcmp(pName, "vkGetInstanceProcAddr") == 0;
  return instance || needs_no_instance ? found->function : nullptr;
}

PFN_vkVoidFunction vkGetDeviceProcAddr(VkDevice device, const char* pName) {
  const EntryPoint* found = find_entry_point(pName);
  const bool offered = found && found->level == Level::kDevice &&
                       as<Device>(device).enabled.satisfy(found->condition);
  return offered ? found->function : nullptr;
}

}  // namespace entry
}  // namespace vkr::client

VKREMOTE_EXPORT PFN_vkVoidFunction VKAPI_CALL
vk_icdGetPhysicalDeviceProcAddr(VkInstance /*instance*/, const char* pName) {
  const auto* found = vkr::client::find_entry_point(pName);
  return found && found->level == vkr::client::Level::kPhysicalDevice ? found->function : nullptr;
}

VKREMOTE_EXPORT PFN_vkVoidFunction VKAPI_CALL vk_icdGetInstanceProcAddr(VkInstance instance,
                                                                        const char* pName) {
  return vkr::client::entry::vkGetInstanceProcAddr(instance, pName);
}
