#include "common/platform/pages.h"

#include <windows.h>

#include <algorithm>
#include <new>

namespace vkr {

size_t page_size() {
  static const size_t size = [] {
    SYSTEM_INFO system{};
    GetSystemInfo(&system);
    return system.dwPageSize;
  }();
  return size;
}

// Only memory that is allocated so can be watched by PageTracker.
Pages::Pages(uint64_t size) {
  if (size > SIZE_MAX / 2) throw std::bad_alloc();
  size_ = (std::max<size_t>(size, 1) + page_size() - 1) / page_size() * page_size();
  data_ = static_cast<uint8_t*>(
      VirtualAlloc(nullptr, size_, MEM_RESERVE | MEM_COMMIT | MEM_WRITE_WATCH, PAGE_READWRITE));
  if (data_ == nullptr) throw std::bad_alloc();
}

// Windows has no call that faults new pages in together.
void Pages::prepare(uint64_t /*begin*/, uint64_t end) {
  if (end <= size_) prepared_to_ = std::max(prepared_to_, end);
}

bool Pages::accessible() const {
  if (!borrowed_) return data_ != nullptr;
  MEMORY_BASIC_INFORMATION region{};
  for (const uint8_t* next = data_; next < data_ + size_;
       next = static_cast<const uint8_t*>(region.BaseAddress) + region.RegionSize) {
    if (VirtualQuery(next, &region, sizeof region) == 0 || region.State != MEM_COMMIT) return false;
  }
  return data_ != nullptr;
}

// Windows cannot lay pages over a program's own, so VK_EXT_map_memory_placed is not offered.
void Pages::move_to(void* /*address*/, bool /*reserve_old_place*/) { throw std::bad_alloc(); }

void Pages::release() {
  if (data_ && !borrowed_) VirtualFree(data_, 0, MEM_RELEASE);
  data_ = nullptr;
  size_ = 0;
}

}  // namespace vkr
