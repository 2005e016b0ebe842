#include "common/wire/writer.h"

#include <algorithm>
#include <cstdlib>
#include <new>

#include "common/wire/limits.h"

namespace vkr {

void Writer::string(const char* text) {
  if (present(text)) this->text(text, std::strlen(text) + 1);
}

void Writer::text(const char* characters, size_t capacity) {
  const auto length = static_cast<uint32_t>(strnlen(characters, capacity - 1));
  write(length);
  bytes(characters, length);
}

void Writer::clear() {
  end_ = begin_;
  write_backs.clear();
  blobs.clear();
}

void Writer::release(size_t kept) {
  if (static_cast<size_t>(limit_ - begin_) > kept) {
    if (allocator_) {
      allocator_->pfnFree(allocator_->pUserData, begin_);
    } else {
      std::free(begin_);
    }
    begin_ = limit_ = nullptr;
  }
  clear();
}

void Writer::grow(size_t more) {
  const size_t used = size();
  if (more > kMaxCallBytes - used) throw std::bad_alloc();
  const size_t capacity = std::min(kMaxCallBytes, std::max({used + more, 2 * used, size_t{256}}));
  void* memory = allocator_ ? allocator_->pfnReallocation(allocator_->pUserData, begin_, capacity,
                                                          8, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT)
                            : std::realloc(begin_, capacity);
  if (!memory) throw std::bad_alloc();
  begin_ = static_cast<uint8_t*>(memory);
  end_ = begin_ + used;
  limit_ = begin_ + capacity;
}

}  // namespace vkr
