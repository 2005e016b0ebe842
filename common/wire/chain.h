#pragma once

#include "generated/structs.h"

namespace vkr {

inline const void* find_in_chain(const void* next, VkStructureType type) {
  const auto* link = static_cast<const VkBaseInStructure*>(next);
  while (link && link->sType != type) link = link->pNext;
  return link;
}

// The struct of type T in a pNext chain, or null.
template <typename T>
const T* find_in_chain(const void* next) {
  static_assert(kStructureType<T> != VK_STRUCTURE_TYPE_MAX_ENUM, "give the structure type");
  return static_cast<const T*>(find_in_chain(next, kStructureType<T>));
}

template <typename T>
T* find_in_chain(void* next) {
  return const_cast<T*>(find_in_chain<T>(static_cast<const void*>(next)));
}

}  // namespace vkr
