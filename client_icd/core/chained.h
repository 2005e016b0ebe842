#pragma once

#include "common/wire/chain.h"

namespace vkr::client {

// find_in_chain for the structs that never travel, whose types the generated tables do not know.
template <typename T>
const T* chained(const void* next, VkStructureType type) {
  return static_cast<const T*>(find_in_chain(next, type));
}

template <typename T>
T* chained(void* next, VkStructureType type) {
  return const_cast<T*>(chained<T>(static_cast<const void*>(next), type));
}

}  // namespace vkr::client
