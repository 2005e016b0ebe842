#pragma once

#include <unordered_map>

#include "client_icd/memory/mirror.h"

namespace vkr::client {

// The host-visible bytes that a device can write although no command names them.
class ImplicitWrites {
 public:
  // For images that the device may render or store to, and for sparse resources.
  void add_always(Id resource, const MemoryExtent& extent);

  // A buffer whose address the program has asked for. False if it was known already.
  bool add_addressed(Id buffer, const MemoryExtent& extent, VkDeviceAddress address);

  // A storage descriptor was made from these addresses. Returns the extents that this adds.
  std::vector<MemoryExtent> add_stored(VkDeviceAddress address, VkDeviceSize size);

  void remove(Id resource);

  // Adds what a submission can reach, given whether it runs shaders and whether a command of it
  // writes through addresses.
  void collect(bool shaders, bool by_address, std::vector<MemoryExtent>& extents);

  // Set once any shader might store through a pointer.
  std::atomic<bool> shaders_use_addresses = false;

 private:
  struct Addressed {
    MemoryExtent extent;
    VkDeviceAddress address;
    Range stored;
  };

  LeafMutex mutex_;
  std::unordered_multimap<Id, MemoryExtent> always_;
  std::unordered_map<Id, Addressed> addressed_;
};

}  // namespace vkr::client
