#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <vector>

namespace vkr {

// Zeroed memory for decoded arguments, all freed at once. It holds at most kMaxCallBytes.
class Arena {
 public:
  // Never null, even for no elements. Throws ProtocolError past the limit.
  void* allocate(uint64_t count, size_t element_size) {
    if (count < kBlockBytes) {
      const size_t size = padded(count * element_size);
      if (size < static_cast<size_t>(limit_ - next_)) {
        next_ += size;
        return std::memset(next_ - size, 0, size);
      }
    }
    return allocate_block(count, element_size);
  }

  void reset() {
    if (blocks_.size() > 1) blocks_.resize(1);
    next_ = blocks_.empty() ? nullptr : blocks_[0].get();
    limit_ = next_ ? next_ + kBlockBytes : nullptr;
    total_ = 0;
  }

 private:
  struct Free {
    void operator()(uint8_t* block) const { std::free(block); }
  };
  static constexpr size_t kBlockBytes = size_t{64} << 10;
  static constexpr size_t padded(size_t size) { return (size + 15) & ~size_t{15}; }

  void* allocate_block(uint64_t count, size_t element_size);
  uint8_t* add_block(size_t size);

  std::vector<std::unique_ptr<uint8_t, Free>> blocks_;  // The first has kBlockBytes, and stays.
  uint8_t* next_ = nullptr;
  uint8_t* limit_ = nullptr;
  size_t total_ = 0;
};

}  // namespace vkr
