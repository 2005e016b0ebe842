#include "client_icd/objects/instance.h"

#include "client_icd/core/call.h"
#include "client_icd/core/enumerate.h"
#include "client_icd/objects/sharing.h"
#include "common/base/text.h"
#include "common/platform/environment.h"
#include "common/platform/process.h"
#include "common/wire/codec.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

pb::Hello make_hello(const VkApplicationInfo* application, const Options& options) {
  pb::Hello hello;
  hello.set_oldest_version(kOldestProtocolVersion);
  hello.set_newest_version(kNewestProtocolVersion);
  if (options.content_cache) {
    hello.add_features(kContentCacheFeature);
    hello.add_features(kContentTagsFeature);
  }
  hello.add_features(kDeepColourFeature);
  hello.set_program(printable(program_name()));
  hello.set_process_id(process_id());
  const ScratchWriter w;
  put(*w, application ? *application : VkApplicationInfo{});
  hello.set_application(std::string(text_of(w->view())));
  return hello;
}

void open_physical_devices(Instance& instance, const pb::Welcome& welcome) {
  for (const std::string& encoded : welcome.devices()) {
    Reader r(bytes_of(encoded), instance.description_memory);
    r.skips_unknown_structs = true;
    get(r, instance.descriptions.emplace_back());
  }
  instance.physical_devices.reserve(instance.descriptions.size());
  for (VkrPhysicalDeviceInfo info{}; info.index < instance.descriptions.size(); ++info.index) {
    VkPhysicalDevice handle = VK_NULL_HANDLE;
    remote::vkrOpenPhysicalDevice(instance.handle<VkInstance>(), &info, &handle, nullptr);
    instance.physical_devices.emplace_back(&object_of(handle));
  }
}

// Any error but running out of host memory lets the loader go on with its other drivers.
VkResult connect(Instance& instance, const VkApplicationInfo* application) {
  const Options options = Options::read();
  try {
    const auto start = Clock::now();
    const pb::Hello hello = make_hello(application, options);
    auto [link, welcome] = open_link(
        hello, [options](const std::string& line) { options.log(LogLevel::kWarning, line); });
    if (!link) return VK_ERROR_INCOMPATIBLE_DRIVER;
    if (welcome.version() < kOldestProtocolVersion || welcome.version() > kNewestProtocolVersion) {
      throw ProtocolError(concat("it chose protocol version ", welcome.version()));
    }
    instance.owned_session = std::make_unique<Session>(std::move(link), welcome, options);
    Session& session = *(instance.session = instance.owned_session.get());
    session.monitor.count_round_trip(start);
    session.stats.bytes_sent += hello.ByteSizeLong();
    session.stats.bytes_received += welcome.ByteSizeLong();
    open_physical_devices(instance, welcome);
    options.log(LogLevel::kInfo, concat("connected to ", session.connection.address(),
                                        ", which offers ", welcome.devices_size(), " device(s)"));
    return VK_SUCCESS;
  } catch (const ConnectError& error) {
    options.log(LogLevel::kError, error.what());
  } catch (const ProtocolError& error) {
    options.log(LogLevel::kError, concat("the server's handshake is malformed: ", error.what(),
                                         ". Check that it is a vkremote-server."));
  }
  return VK_ERROR_INITIALIZATION_FAILED;
}

}  // namespace

namespace entry {

VkResult vkCreateInstance(const VkInstanceCreateInfo* pCreateInfo,
                          const VkAllocationCallbacks* pAllocator, VkInstance* pInstance) {
  auto instance = make_object<Instance>(nullptr, Instance::kType, pAllocator);
  for (const char* name :
       std::span(pCreateInfo->ppEnabledExtensionNames, pCreateInfo->enabledExtensionCount)) {
    const ExtensionInfo* extension = find_extension(name);
    if (!extension || !extension->instance) return VK_ERROR_EXTENSION_NOT_PRESENT;
    instance->extensions.add(name);
  }
  const VkApplicationInfo* application = pCreateInfo->pApplicationInfo;
  if (application && application->apiVersion != 0) instance->api_version = application->apiVersion;

  const VkResult result = connect(*instance, application);
  if (result == VK_SUCCESS) *pInstance = instance.release()->handle<VkInstance>();
  return result;
}

void vkDestroyInstance(VkInstance instance, const VkAllocationCallbacks* /*pAllocator*/) {
  if (!instance) return;
  auto& self = as<Instance>(instance);
  stop_sharing(self);
  stop_leaked_objects(self);
  DeleteObject()(&self);
}

VkResult vkEnumerateInstanceVersion(uint32_t* pApiVersion) {
  *pApiVersion = VK_MAKE_API_VERSION(0, 1, 4, VK_HEADER_VERSION);
  return VK_SUCCESS;
}

VkResult vkEnumerateInstanceExtensionProperties(const char* pLayerName, uint32_t* pPropertyCount,
                                                VkExtensionProperties* pProperties) {
  if (pLayerName) return VK_ERROR_LAYER_NOT_PRESENT;
  std::vector<VkExtensionProperties> extensions;
  for (const ExtensionInfo& extension : offered_extensions()) {
    if (extension.instance) extensions.push_back(extension.properties());
  }
  return enumerate(extensions, pPropertyCount, pProperties);
}

VkResult vkEnumerateInstanceLayerProperties(uint32_t* pPropertyCount,
                                            VkLayerProperties* /*pProperties*/) {
  *pPropertyCount = 0;
  return VK_SUCCESS;
}

VkResult vkEnumeratePhysicalDevices(VkInstance instance, uint32_t* pPhysicalDeviceCount,
                                    VkPhysicalDevice* pPhysicalDevices) {
  return enumerate(as<Instance>(instance).physical_devices, pPhysicalDeviceCount, pPhysicalDevices,
                   [](const OwnedObject& device, VkPhysicalDevice& handle) {
                     handle = device->handle<VkPhysicalDevice>();
                   });
}

// Each device is a group of its own: memory with several instances could not be mirrored.
VkResult vkEnumeratePhysicalDeviceGroups(
    VkInstance instance, uint32_t* pPhysicalDeviceGroupCount,
    VkPhysicalDeviceGroupProperties* pPhysicalDeviceGroupProperties) {
  return enumerate(as<Instance>(instance).physical_devices, pPhysicalDeviceGroupCount,
                   pPhysicalDeviceGroupProperties,
                   [](const OwnedObject& device, VkPhysicalDeviceGroupProperties& group) {
                     group = {group.sType, group.pNext, 1, {device->handle<VkPhysicalDevice>()}};
                   });
}

}  // namespace entry
}  // namespace vkr::client
