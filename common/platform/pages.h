#pragma once

#include <cstddef>
#include <cstdint>

namespace vkr {

size_t page_size();

// Zeroed, page-aligned memory that costs nothing until it is touched.
class Pages {
 public:
  explicit Pages(uint64_t size);  // Throws std::bad_alloc.
  Pages(void* borrowed, size_t size)
      : data_(static_cast<uint8_t*>(borrowed)), size_(size), borrowed_(true) {}
  ~Pages() { release(); }
  Pages(const Pages&) = delete;
  Pages& operator=(const Pages&) = delete;

  uint8_t* data() const { return data_; }
  size_t size() const { return size_; }  // Whole pages.
  void release();

  // Whether they are the program's own, and whether it still has them.
  bool borrowed() const { return borrowed_; }
  bool accessible() const;

  // Moves them over what lies at `address`, or with null to anywhere else. Their old place may
  // stay reserved. Throws std::bad_alloc.
  void move_to(void* address, bool reserve_old_place);

  // For bytes that are about to be written: faults their pages in at one go, the first time.
  void prepare(uint64_t begin, uint64_t end);
  uint64_t prepared_to() const { return prepared_to_; }

 private:
  uint8_t* data_ = nullptr;
  size_t size_ = 0;
  uint64_t prepared_to_ = 0;
  bool borrowed_ = false;
};

// Zeroes ordinary memory of this process, by handing whole pages back to the kernel where it can.
void zero_without_touching(uint8_t* data, size_t size);

}  // namespace vkr
