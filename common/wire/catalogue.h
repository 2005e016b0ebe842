// What the protocol carries, as tables generated from the registry and the policy.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstddef>
#include <set>
#include <span>
#include <string>
#include <string_view>

#include "generated/commands.h"

namespace vkr {

// Set in a call's command number when the client waits for a reply.
inline constexpr uint16_t kWantsReply = 0x8000;

const char* name_of(Command command);
const char* name_of(VkObjectType type);
std::string name_of(VkResult result);

struct ExtensionInfo {
  const char* name;
  uint32_t revision;
  bool instance;
  bool in_client;
  const char* depends;

  VkExtensionProperties properties() const;
};
std::span<const ExtensionInfo> offered_extensions();
const ExtensionInfo* find_extension(std::string_view name);

struct FormatInfo {
  VkFormat format;
  const char* condition;
  VkExtent3D block;
  uint32_t block_bytes;
  uint32_t depth_bytes;
  std::array<uint32_t, 3> plane_bytes;
};
std::span<const FormatInfo> offered_formats();

// A VkBool32 in a features struct that is always reported as false.
struct WithheldFeature {
  VkStructureType type;
  size_t offset;
};
std::span<const WithheldFeature> withheld_features();

// A set of Vulkan versions and extensions.
class Capabilities {
 public:
  void add(std::string_view extension) { names_.emplace(extension); }
  void add_versions_up_to(uint32_t api_version);

  // A condition lists alternatives between commas, each a list of names joined by plus signs.
  bool satisfy(std::string_view condition) const;

 private:
  std::set<std::string, std::less<>> names_;
};

}  // namespace vkr
