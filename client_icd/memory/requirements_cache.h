#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <unordered_map>
#include "client_icd/connection/lock_order.h"
#include "common/base/text.h"

namespace vkr::client {

struct Requirements {
  VkMemoryRequirements memory;  // With the server's memory types.
  VkBool32 prefers_dedicated;
  VkBool32 requires_dedicated;
};

// Memory requirements by what they depend on: an image's create info, or a buffer's less its size.
class RequirementsCache {
 public:
  // Resources that are alike share one of these.
  struct Entry {
    std::array<std::optional<Requirements>, 4> by_plane;  // The first is for the whole resource.
  };

  std::shared_ptr<Entry> entry_for(const VkBufferCreateInfo& info, bool size_follows_rule);
  std::shared_ptr<Entry> entry_for(const VkImageCreateInfo& info);

  std::optional<Requirements> find(const Entry& entry, size_t plane);
  void store(Entry& entry, size_t plane, const Requirements& requirements);

 private:
  template <typename Info>
  std::shared_ptr<Entry> entry_for_encoded(const Info& info);

  LeafSpinLock mutex_;
  const std::pair<const std::string, std::shared_ptr<Entry>>* latest_ = nullptr;
  std::unordered_map<std::string, std::shared_ptr<Entry>, TextHash, std::equal_to<>> entries_;
};

}  // namespace vkr::client
