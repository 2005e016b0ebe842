#include "common/platform/pages.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <new>

namespace vkr {

size_t page_size() {
  static const auto size = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  return size;
}

Pages::Pages(uint64_t size) {
  if (size > SIZE_MAX / 2) throw std::bad_alloc();
  size_ = (std::max<size_t>(size, 1) + page_size() - 1) / page_size() * page_size();
  void* memory = mmap(nullptr, size_, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  data_ = static_cast<uint8_t*>(memory);
}

void Pages::prepare(uint64_t begin, uint64_t end) {
  begin = std::max(begin, prepared_to_) / page_size() * page_size();
  if (end <= prepared_to_ || end > size_) return;
  madvise(data_ + begin, end - begin, MADV_POPULATE_WRITE);  // Without it, each page faults later.
  prepared_to_ = end;
}

bool Pages::accessible() const {
  return data_ && (!borrowed_ || msync(data_, size_, MS_ASYNC) == 0);
}

// The old place is never free in between, or another thread could be given it.
void Pages::move_to(void* address, bool reserve_old_place) {
  constexpr int kPlain = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  void* place =
      mmap(address, size_, PROT_READ | PROT_WRITE, kPlain | (address ? MAP_FIXED : 0), -1, 0);
  if (place == MAP_FAILED) throw std::bad_alloc();
  if (mremap(data_, size_, size_, MREMAP_MAYMOVE | MREMAP_FIXED | MREMAP_DONTUNMAP, place) ==
      MAP_FAILED) {
    // Linux before 5.7. A failed call may have unmapped the new place.
    if (mmap(place, size_, PROT_READ | PROT_WRITE, kPlain | MAP_FIXED, -1, 0) == MAP_FAILED)
      throw std::bad_alloc();
    std::memcpy(place, data_, size_);
  }
  if (!reserve_old_place || mmap(data_, size_, PROT_NONE, kPlain | MAP_FIXED, -1, 0) == MAP_FAILED)
    munmap(data_, size_);
  data_ = static_cast<uint8_t*>(place);
}

void Pages::release() {
  if (data_ && !borrowed_) munmap(data_, size_);
  data_ = nullptr;
  size_ = 0;
}

void zero_without_touching(uint8_t* data, size_t size) {
  constexpr size_t kWorthwhile = size_t{256} << 10;
  if (size >= kWorthwhile) {
    const size_t head = -reinterpret_cast<uintptr_t>(data) % page_size();
    const size_t whole = (size - head) / page_size() * page_size();
    // The first is for shared memory, and answers EINVAL for the anonymous kind.
    if (madvise(data + head, whole, MADV_REMOVE) == 0 ||
        (errno == EINVAL && madvise(data + head, whole, MADV_DONTNEED) == 0)) {
      std::memset(data, 0, head);
      std::memset(data + head + whole, 0, size - head - whole);
      return;
    }
  }
  std::memset(data, 0, size);
}

}  // namespace vkr
