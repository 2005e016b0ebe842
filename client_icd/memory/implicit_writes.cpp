#include "client_icd/memory/implicit_writes.h"

#include <algorithm>

namespace vkr::client {

void ImplicitWrites::add_always(Id resource, const MemoryExtent& extent) {
  const std::lock_guard lock(mutex_);
  auto [entry, end] = always_.equal_range(resource);
  while (entry != end && entry->second.mirror != extent.mirror) ++entry;
  if (entry == end) {
    always_.emplace(resource, extent);
  } else {
    entry->second.range.cover(extent.range);
  }
}

bool ImplicitWrites::add_addressed(Id buffer, const MemoryExtent& extent, VkDeviceAddress address) {
  const std::lock_guard lock(mutex_);
  const auto [entry, added] = addressed_.try_emplace(buffer, Addressed{extent});
  entry->second.address = address;
  return added;
}

std::vector<MemoryExtent> ImplicitWrites::add_stored(VkDeviceAddress address, VkDeviceSize size) {
  const std::lock_guard lock(mutex_);
  std::vector<MemoryExtent> added;
  for (auto& [id, buffer] : addressed_) {
    if (address < buffer.address || address - buffer.address >= buffer.extent.range.size())
      continue;
    const uint64_t before = buffer.stored.size();
    buffer.stored.cover(subrange(buffer.extent.range, address - buffer.address, size));
    if (buffer.stored.size() > before) added.push_back({buffer.extent.mirror, buffer.stored});
  }
  return added;
}

void ImplicitWrites::remove(Id resource) {
  const std::lock_guard lock(mutex_);
  always_.erase(resource);
  addressed_.erase(resource);
}

void ImplicitWrites::collect(bool shaders, bool by_address, std::vector<MemoryExtent>& extents) {
  const std::lock_guard lock(mutex_);
  for (const auto& [id, extent] : always_) extents.push_back(extent);
  if (!shaders && !by_address) return;
  const bool anywhere = by_address || shaders_use_addresses;
  for (const auto& [id, buffer] : addressed_) {
    const Range range = anywhere ? buffer.extent.range : buffer.stored;
    if (!range.empty()) extents.push_back({buffer.extent.mirror, range});
  }
}

}  // namespace vkr::client
