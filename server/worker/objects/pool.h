#pragma once

#include <span>
#include <unordered_set>
#include <vector>

#include "server/worker/objects/object.h"

namespace vkr::worker {

// A command or descriptor pool. The driver frees its children with it.
struct Pool : Object {
  void forget_children(ObjectTable& table) override;

  // Gives up the children that a call to free them names. Throws
  // ProtocolError for one that is not this pool's, or is named twice.
  std::vector<Id> release(std::span<Object* const> named);

  std::unordered_set<Id> children;
};

}  // namespace vkr::worker
