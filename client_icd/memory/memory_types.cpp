#include "client_icd/memory/memory_types.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace vkr::client {
namespace {

constexpr VkMemoryPropertyFlags kLocal = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
constexpr VkMemoryPropertyFlags kBoth = kLocal | VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT;
constexpr VkMemoryPropertyFlags kHostFlags = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT |
                                             VK_MEMORY_PROPERTY_HOST_COHERENT_BIT |
                                             VK_MEMORY_PROPERTY_HOST_CACHED_BIT;

constexpr VkDeviceSize kWindowBytes = VkDeviceSize{256} << 20;

struct Offer {
  VkMemoryType type;
  uint32_t server_type;
};

// The specification wants a type before all those whose flags include its own.
void insert_in_order(std::vector<Offer>& offers, const Offer& offer) {
  const VkMemoryPropertyFlags flags = offer.type.propertyFlags;
  const auto superset = std::ranges::find_if(offers, [&](const Offer& other) {
    return other.type.propertyFlags != flags && (other.type.propertyFlags & flags) == flags;
  });
  offers.insert(superset, offer);
}

}  // namespace

MemoryTypes::MemoryTypes(const VkPhysicalDeviceMemoryProperties& server, bool split)
    : properties_(server) {
  std::iota(server_types_.begin(), server_types_.end(), 0);
  std::iota(server_heaps_.begin(), server_heaps_.end(), 0);
  if (!split) return;

  std::vector<Offer> offers;
  std::array<uint32_t, VK_MAX_MEMORY_HEAPS> twin_heaps{};
  for (uint32_t i = 0; i < server.memoryTypeCount; ++i) {
    const auto [flags, heap] = server.memoryTypes[i];
    const bool room = offers.size() + server.memoryTypeCount - i + 2 <= VK_MAX_MEMORY_TYPES &&
                      properties_.memoryHeapCount + 2 <= VK_MAX_MEMORY_HEAPS;
    if ((flags & kBoth) != kBoth || !room) {
      insert_in_order(offers, {server.memoryTypes[i], i});
      continue;
    }
    if (twin_heaps[heap] == 0) {
      const VkMemoryHeap& whole = server.memoryHeaps[heap];
      twin_heaps[heap] = properties_.memoryHeapCount;
      for (const VkMemoryHeap& added :
           {VkMemoryHeap{whole.size, 0}, {std::min(whole.size, kWindowBytes), whole.flags}}) {
        server_heaps_[properties_.memoryHeapCount] = heap;
        properties_.memoryHeaps[properties_.memoryHeapCount++] = added;
      }
    }
    insert_in_order(offers, {{flags & ~kHostFlags, heap}, i});
    insert_in_order(offers, {{flags & ~kLocal, twin_heaps[heap]}, i});
    insert_in_order(offers, {{flags, twin_heaps[heap] + 1}, i});
  }

  properties_.memoryTypeCount = 0;
  for (const Offer& offer : offers) {
    server_types_[properties_.memoryTypeCount] = offer.server_type;
    properties_.memoryTypes[properties_.memoryTypeCount++] = offer.type;
  }
}

uint32_t MemoryTypes::client_bits(uint32_t server_bits) const {
  uint32_t bits = 0;
  for (uint32_t i = 0; i < properties_.memoryTypeCount; ++i) {
    bits |= (server_bits >> server_types_[i] & 1U) << i;
  }
  return bits;
}

}  // namespace vkr::client
