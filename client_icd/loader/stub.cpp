// The library that the manifest names, which the loader puts into every Vulkan program on the
// machine. It needs the C library alone, and loads the driver itself, with gRPC and all that comes
// with it, only where a server could be named.

#include <vulkan/vk_icd.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstring>

#include "client_icd/loader/loader_interface.h"
#include "common/platform/loader_stub.h"

namespace {

using namespace vkr::stub;

// A server's worker must never pick this driver.
bool server_could_be_named() {
  if (is_set("VKREMOTE_WORKER")) return false;
  return is_set("VKREMOTE_SERVER") || is_set("VKREMOTE_CONFIG") || has_client_settings();
}

// Null if the driver is not wanted, or cannot be loaded.
void* driver_function(const char* name) {
  static std::atomic<void*> driver = nullptr;
  static std::atomic<bool> failed = false;
  if (driver == nullptr && !failed && server_could_be_named()) {
    driver = open_beside_this_library(VKREMOTE_DRIVER_FILE);
    if (driver == nullptr && !failed.exchange(true)) {
      std::fprintf(stderr, "vkremote: %s. Install the client again.\n", library_error());
    }
  }
  return driver != nullptr ? find_function(driver, name) : nullptr;
}

VKAPI_ATTR VkResult VKAPI_CALL decline(const VkInstanceCreateInfo* /*info*/,
                                       const VkAllocationCallbacks* /*allocator*/,
                                       VkInstance* /*instance*/) {
  return VK_ERROR_INCOMPATIBLE_DRIVER;
}

VKAPI_ATTR VkResult VKAPI_CALL list_no_extensions(const char* /*layer*/, uint32_t* count,
                                                  VkExtensionProperties* /*properties*/) {
  *count = 0;
  return VK_SUCCESS;
}

VKAPI_ATTR VkResult VKAPI_CALL give_version(uint32_t* version) {
  *version = VK_HEADER_VERSION_COMPLETE;
  return VK_SUCCESS;
}

template <typename Function>
PFN_vkVoidFunction untyped(Function function) {
  return reinterpret_cast<PFN_vkVoidFunction>(function);
}

}  // namespace

VKREMOTE_EXPORT VkResult VKAPI_CALL vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t* pVersion) {
  constexpr uint32_t kNewestInterface = 7;
  constexpr uint32_t kOldestInterface = 5;
  if (*pVersion < kOldestInterface) return VK_ERROR_INCOMPATIBLE_DRIVER;
  *pVersion = std::min(*pVersion, kNewestInterface);
  return VK_SUCCESS;
}

VKREMOTE_EXPORT PFN_vkVoidFunction VKAPI_CALL vk_icdGetPhysicalDeviceProcAddr(VkInstance instance,
                                                                              const char* pName) {
  void* const find = driver_function("vk_icdGetPhysicalDeviceProcAddr");
  return find != nullptr ? reinterpret_cast<PFN_vkGetInstanceProcAddr>(find)(instance, pName)
                         : nullptr;
}

VKREMOTE_EXPORT PFN_vkVoidFunction VKAPI_CALL vk_icdGetInstanceProcAddr(VkInstance instance,
                                                                        const char* pName) {
  const auto is = [pName](const char* name) {
    return pName != nullptr && std::strcmp(pName, name) == 0;
  };
  if (is("vk_icdNegotiateLoaderICDInterfaceVersion"))
    return untyped(vk_icdNegotiateLoaderICDInterfaceVersion);
  if (is("vk_icdGetPhysicalDeviceProcAddr")) return untyped(vk_icdGetPhysicalDeviceProcAddr);
  if (void* const find = driver_function("vk_icdGetInstanceProcAddr")) {
    return reinterpret_cast<PFN_vkGetInstanceProcAddr>(find)(instance, pName);
  }
  if (is("vkCreateInstance")) return untyped(decline);
  if (is("vkEnumerateInstanceExtensionProperties")) return untyped(list_no_extensions);
  return is("vkEnumerateInstanceVersion") ? untyped(give_version) : nullptr;
}
