#include "common/wire/catalogue.h"

#include <algorithm>

#include "common/base/text.h"

namespace vkr {

std::string name_of(VkResult result) {
  switch (result) {
    case VK_ERROR_OUT_OF_HOST_MEMORY:
      return "VK_ERROR_OUT_OF_HOST_MEMORY";
    case VK_ERROR_OUT_OF_DEVICE_MEMORY:
      return "VK_ERROR_OUT_OF_DEVICE_MEMORY";
    case VK_ERROR_INITIALIZATION_FAILED:
      return "VK_ERROR_INITIALIZATION_FAILED";
    case VK_ERROR_DEVICE_LOST:
      return "VK_ERROR_DEVICE_LOST";
    case VK_ERROR_INCOMPATIBLE_DRIVER:
      return "VK_ERROR_INCOMPATIBLE_DRIVER";
    case VK_ERROR_UNKNOWN:
      return "VK_ERROR_UNKNOWN";
    default:
      return concat("VkResult ", static_cast<int>(result));
  }
}

VkExtensionProperties ExtensionInfo::properties() const {
  VkExtensionProperties result{.specVersion = revision};
  std::string_view(name).copy(result.extensionName, sizeof(result.extensionName) - 1);
  return result;
}

const ExtensionInfo* find_extension(std::string_view name) {
  const auto all = offered_extensions();
  const auto found = std::ranges::find(all, name, &ExtensionInfo::name);
  return found == all.end() ? nullptr : &*found;
}

void Capabilities::add_versions_up_to(uint32_t api_version) {
  const uint32_t newest = std::min(VK_API_VERSION_MINOR(api_version), 4U);
  for (uint32_t minor = 0; minor <= newest; ++minor) add(concat("VK_VERSION_1_", minor));
}

bool Capabilities::satisfy(std::string_view condition) const {
  bool all = true;
  while (!condition.empty()) {
    const size_t end = std::min(condition.find_first_of("+,"), condition.size());
    all = all && names_.contains(condition.substr(0, end));
    if (end == condition.size()) break;
    if (condition[end] == ',') {
      if (all) return true;
      all = true;
    }
    condition.remove_prefix(end + 1);
  }
  return all;
}

}  // namespace vkr
