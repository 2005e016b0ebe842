#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace vkr {

// Keeps malloc from giving the next so many bytes of this thread's heap back to the kernel, where
// they would come back as fresh pages, at a fault each. It changes no setting of the allocator: it
// only holds a block above them, and the pages cost nothing until they are used.
class HeapFloor {
 public:
  explicit HeapFloor(size_t bytes);

 private:
  std::unique_ptr<uint8_t[]> highest_;
};

}  // namespace vkr
