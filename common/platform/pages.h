#pragma once

#include <cstddef>
#include <cstdint>

namespace vkr {

size_t page_size();

// Zeroed, page-aligned memory that costs nothing until it is touched.
class Pages {
 public:
  explicit Pages(uint64_t size);  // Throws std::bad_alloc.
  ~Pages() { release(); }
  Pages(const Pages&) = delete;
  Pages& operator=(const Pages&) = delete;

  uint8_t* data() const { return data_; }
  size_t size() const { return size_; }  // Whole pages.
  void release();

  // For bytes that are about to be written: faults their pages in at one go, the first time.
  void prepare(uint64_t begin, uint64_t end);
  uint64_t prepared_to() const { return prepared_to_; }

 private:
  uint8_t* data_ = nullptr;
  size_t size_ = 0;
  uint64_t prepared_to_ = 0;
};

// Zeroes ordinary memory of this process, by handing whole pages back to the kernel where it can.
void zero_without_touching(uint8_t* data, size_t size);

}  // namespace vkr
