#include "common/wire/arena.h"

#include "common/base/text.h"
#include "common/wire/limits.h"

namespace vkr {

uint8_t* Arena::add_block(size_t size) {
  std::unique_ptr<uint8_t, Free> block(static_cast<uint8_t*>(std::calloc(size, 1)));
  if (!block) throw std::bad_alloc();
  total_ += size;
  return blocks_.emplace_back(std::move(block)).get();
}

void* Arena::allocate_block(uint64_t count, size_t element_size) {
  if (total_ > kMaxCallBytes || count > (kMaxCallBytes - total_) / element_size) {
    throw ProtocolError(concat("the arguments exceed the limit of ", kMaxCallBytes, " bytes"));
  }
  const size_t size = padded(count * element_size);
  const bool large = size >= kBlockBytes / 2;
  if (!large || blocks_.empty()) {
    next_ = add_block(kBlockBytes);
    limit_ = next_ + kBlockBytes;
  }
  return large ? add_block(size) : allocate(count, element_size);
}

}  // namespace vkr
