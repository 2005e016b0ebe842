#include "client_icd/memory/memory_types.h"

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "common/wire/rules.h"

namespace vkr::client {
namespace {

constexpr VkMemoryPropertyFlags kLocal = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
constexpr VkMemoryPropertyFlags kBoth = kLocal | VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT;
constexpr VkMemoryPropertyFlags kHostFlags = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT |
                                             VK_MEMORY_PROPERTY_HOST_COHERENT_BIT |
                                             VK_MEMORY_PROPERTY_HOST_CACHED_BIT;

struct Offer {
  VkMemoryType type;
  uint32_t server_type;
};

std::span<const VkMemoryType> types_of(const VkPhysicalDeviceMemoryProperties& memory) {
  return {memory.memoryTypes, memory.memoryTypeCount};
}

// Drivers repeat a type for special resources, and list the ordinary one first.
uint32_t cached_backing(const VkPhysicalDeviceMemoryProperties& server, uint32_t type) {
  const auto first_with = [&](VkMemoryPropertyFlags flags) {
    const auto same = [&](const VkMemoryType& other) {
      return other.propertyFlags == flags && other.heapIndex == server.memoryTypes[type].heapIndex;
    };
    return static_cast<uint32_t>(std::ranges::find_if(types_of(server), same) -
                                 types_of(server).begin());
  };
  const VkMemoryPropertyFlags flags = server.memoryTypes[type].propertyFlags;
  if (!is_uncached(flags) || first_with(flags) != type) return type;
  // It must be coherent too. A flush writes whole atoms, and would undo what the device is writing
  // beside the host's bytes.
  const uint32_t cached = first_with(flags | VK_MEMORY_PROPERTY_HOST_CACHED_BIT);
  return cached < server.memoryTypeCount ? cached : type;
}

// The specification wants a type before all those whose flags include its own. A twin also
// comes before the unified types, as programs take the first that fits.
void insert_in_order(std::vector<Offer>& offers, const Offer& offer) {
  const VkMemoryPropertyFlags flags = offer.type.propertyFlags;
  const auto superset = std::ranges::find_if(offers, [&](const Offer& other) {
    const VkMemoryPropertyFlags others = other.type.propertyFlags;
    return (others != flags && (others & flags) == flags) || (others & kBoth) == kBoth;
  });
  offers.insert(superset, offer);
}

}  // namespace

MemoryTypes::MemoryTypes(const VkPhysicalDeviceMemoryProperties& server, bool split)
    : properties_(server) {
  std::iota(server_types_.begin(), server_types_.end(), 0);
  std::iota(server_heaps_.begin(), server_heaps_.end(), 0);
  if (!split) return;
  add_twins(server);
  for (uint32_t& type : std::span(server_types_).first(properties_.memoryTypeCount))
    type = cached_backing(server, type);
}

void MemoryTypes::add_twins(const VkPhysicalDeviceMemoryProperties& server) {
  const auto has = [&](VkMemoryPropertyFlags half) {
    return std::ranges::any_of(types_of(server), [&](const VkMemoryType& type) {
      return (type.propertyFlags & (kBoth | VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT |
                                    VK_MEMORY_PROPERTY_PROTECTED_BIT)) == half;
    });
  };
  std::vector<Offer> offers;
  std::array<uint32_t, VK_MAX_MEMORY_HEAPS> twin_heaps{};
  for (uint32_t i = 0; i < server.memoryTypeCount; ++i) {
    const auto [flags, heap] = server.memoryTypes[i];
    const bool room = offers.size() + server.memoryTypeCount - i + 2 <= VK_MAX_MEMORY_TYPES &&
                      properties_.memoryHeapCount < VK_MAX_MEMORY_HEAPS;
    const bool unified = (flags & kBoth) == kBoth && room;
    if (unified && !has(kLocal)) insert_in_order(offers, {{flags & ~kHostFlags, heap}, i});
    if (unified && !has(VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT)) {
      if (twin_heaps[heap] == 0) {
        twin_heaps[heap] = properties_.memoryHeapCount++;
        server_heaps_[twin_heaps[heap]] = heap;
        properties_.memoryHeaps[twin_heaps[heap]] = {server.memoryHeaps[heap].size, 0};
      }
      insert_in_order(offers, {{flags & ~kLocal, twin_heaps[heap]}, i});
    }
    offers.push_back({server.memoryTypes[i], i});
  }
  properties_.memoryTypeCount = 0;
  for (const Offer& offer : offers) {
    server_types_[properties_.memoryTypeCount] = offer.server_type;
    properties_.memoryTypes[properties_.memoryTypeCount++] = offer.type;
  }
}

void MemoryTypes::translate_budget(const VkPhysicalDeviceMemoryBudgetPropertiesEXT& server,
                                   VkPhysicalDeviceMemoryBudgetPropertiesEXT& client) const {
  const auto heaps = std::span(server_heaps_).first(properties_.memoryHeapCount);
  client = {client.sType, client.pNext};
  for (uint32_t heap = 0; heap < heaps.size(); ++heap) {
    VkDeviceSize usage = server.heapUsage[heaps[heap]];
    VkDeviceSize budget = server.heapBudget[heaps[heap]];
    if (std::ranges::count(heaps, heaps[heap]) > 1) {
      const VkDeviceSize room = budget - std::min(budget, usage);
      usage = static_cast<VkDeviceSize>(usage_[heap].load());
      budget = std::max<VkDeviceSize>(usage + room, 1);
    }
    client.heapBudget[heap] = std::min(budget, properties_.memoryHeaps[heap].size);
    client.heapUsage[heap] = usage;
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
