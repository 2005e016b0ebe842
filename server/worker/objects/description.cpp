#include "server/worker/objects/description.h"

#include "common/wire/catalogue.h"
#include "common/wire/chain.h"
#include "common/wire/codec.h"
#include "server/worker/objects/instance.h"
#include "server/worker/objects/quotas.h"

namespace vkr::worker {
namespace {

// Blank outputs, each with every chained struct that the device has.
class Blanks {
 public:
  explicit Blanks(const Capabilities& capabilities) {
    for (const StructInfo& info : chainable_structs()) {
      // This one nests further chains, so the client asks for it by itself.
      if (info.type == kStructureType<VkPhysicalDeviceLayeredApiPropertiesListKHR>) continue;
      if (capabilities.satisfy(info.condition)) available_.push_back(&info);
    }
  }

  template <typename T>
  T make() {
    T head{kStructureType<T>};
    for (const StructInfo* info : available_) {
      if (!info->extends(head.sType)) continue;
      auto* link = static_cast<VkBaseOutStructure*>(arena_.allocate(1, info->size));
      *link = {info->type, static_cast<VkBaseOutStructure*>(head.pNext)};
      head.pNext = link;
    }
    return head;
  }

  template <typename T>
  void make_room_for_layouts(void* chain) {
    constexpr uint32_t kRoom = 128;
    T* found = find_in_chain<T>(chain);
    if (!found) return;
    found->copySrcLayoutCount = found->copyDstLayoutCount = kRoom;
    found->pCopySrcLayouts =
        static_cast<VkImageLayout*>(arena_.allocate(kRoom, sizeof(VkImageLayout)));
    found->pCopyDstLayouts =
        static_cast<VkImageLayout*>(arena_.allocate(kRoom, sizeof(VkImageLayout)));
  }

 private:
  std::vector<const StructInfo*> available_;
  Arena arena_;
};

template <typename T>
void link_array(const std::vector<T>& items, uint32_t& count, const T*& pointer) {
  count = static_cast<uint32_t>(items.size());
  pointer = items.data();
}

// The encoder would send this layout as the general one, which the list has already.
template <typename T>
void drop_present_layout(void* chain) {
  T* found = find_in_chain<T>(chain);
  if (!found) return;
  const auto drop = [](VkImageLayout* layouts, uint32_t& count) {
    count = std::remove(layouts, layouts + count, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR) - layouts;
  };
  drop(found->pCopySrcLayouts, found->copySrcLayoutCount);
  drop(found->pCopyDstLayouts, found->copyDstLayoutCount);
}

}  // namespace

std::string describe_device(const Driver& vk, VkPhysicalDevice device) {
  auto extensions = list_of<VkExtensionProperties>(
      [&](auto... out) { vk.vkEnumerateDeviceExtensionProperties(device, nullptr, out...); });
  std::erase_if(extensions, [](const VkExtensionProperties& extension) {
    const ExtensionInfo* offered = find_extension(extension.extensionName);
    return !offered || offered->in_client;
  });
  VkPhysicalDeviceProperties core{};
  vk.vkGetPhysicalDeviceProperties(device, &core);
  Capabilities capabilities;
  capabilities.add_versions_up_to(core.apiVersion);
  for (const VkExtensionProperties& extension : extensions)
    capabilities.add(extension.extensionName);

  Blanks blanks(capabilities);
  VkrDeviceDescription all{blanks.make<VkPhysicalDeviceProperties2>(),
                           blanks.make<VkPhysicalDeviceFeatures2>()};
  blanks.make_room_for_layouts<VkPhysicalDeviceVulkan14Properties>(all.properties.pNext);
  blanks.make_room_for_layouts<VkPhysicalDeviceHostImageCopyProperties>(all.properties.pNext);
  vk.vkGetPhysicalDeviceProperties2(device, &all.properties);
  drop_present_layout<VkPhysicalDeviceVulkan14Properties>(all.properties.pNext);
  drop_present_layout<VkPhysicalDeviceHostImageCopyProperties>(all.properties.pNext);
  vk.vkGetPhysicalDeviceFeatures2(device, &all.features);
  vk.vkGetPhysicalDeviceMemoryProperties(device, &all.memory);
  fit_heaps_to_quota(all.memory);

  auto families = list_of<VkQueueFamilyProperties2>([&](uint32_t* count, auto* out) {
    if (out) std::generate_n(out, *count, [&] { return blanks.make<VkQueueFamilyProperties2>(); });
    vk.vkGetPhysicalDeviceQueueFamilyProperties2(device, count, out);
  });

  // The other flags belong to extensions that are withheld.
  for (VkQueueFamilyProperties2& family : families) {
    family.queueFamilyProperties.queueFlags &= VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT |
                                               VK_QUEUE_TRANSFER_BIT | VK_QUEUE_SPARSE_BINDING_BIT |
                                               VK_QUEUE_PROTECTED_BIT;
  }

  std::vector<VkrFormatDescription> formats;
  for (const FormatInfo& info : offered_formats()) {
    if (!capabilities.satisfy(info.condition)) continue;
    formats.push_back({info.format, blanks.make<VkFormatProperties2>()});
    vk.vkGetPhysicalDeviceFormatProperties2(device, info.format, &formats.back().properties);
  }

  link_array(families, all.queueFamilyCount, all.pQueueFamilies);
  link_array(extensions, all.extensionCount, all.pExtensions);
  link_array(formats, all.formatCount, all.pFormats);
  Writer w;
  put(w, all);
  return std::string(text_of(w.view()));
}

}  // namespace vkr::worker
