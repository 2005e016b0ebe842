#pragma once

#include <bit>
#include <cstring>
#include <span>
#include <string_view>
#include <vector>

#include "common/wire/member_usage.h"

namespace vkr {

static_assert(std::endian::native == std::endian::little, "the wire is little-endian");

using Bytes = std::span<const uint8_t>;

inline Bytes bytes_of(std::string_view text) {
  return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}
inline std::string_view text_of(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

class Reader;

// A growing buffer of encoded values. It throws std::bad_alloc when it cannot grow.
class Writer {
 public:
  // An output that the program put in an input struct, for the reply to fill.
  struct WriteBack {
    void* target;
    size_t count;
    void (*fill)(Reader&, void*, size_t);
  };

  // A large array of plain data, such as a shader. It holds no ids, so another run may repeat it.
  struct Blob {
    size_t offset;
    size_t size;
  };
  static constexpr size_t kSmallestBlob = 4096;

  // The callbacks, if any, outlive the writer.
  explicit Writer(const VkAllocationCallbacks* allocator = nullptr) : allocator_(allocator) {}
  ~Writer() { release(); }
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;

  void reserve(size_t more) {
    if (more > static_cast<size_t>(limit_ - end_)) [[unlikely]]
      grow(more);
  }

  // Room for `size` more bytes, which the caller fills.
  uint8_t* extend(size_t size) {
    reserve(size);
    uint8_t* start = end_;
    end_ += size;
    return start;
  }

  template <typename... Scalars>
  void write(const Scalars&... values) {
    uint8_t* next = extend((sizeof(Scalars) + ...));
    ((std::memcpy(next, &values, sizeof(Scalars)), next += sizeof(Scalars)), ...);
  }

  void bytes(const void* data, size_t size) {
    if (size > 0) std::memcpy(extend(size), data, size);
  }

  bool present(const void* pointer) {
    write(static_cast<uint8_t>(pointer != nullptr));
    return pointer != nullptr;
  }

  template <typename Scalar>
  void array(const Scalar* values, size_t count) {
    if (!present(values)) return;
    const size_t length = count * sizeof(Scalar);
    if (length >= kSmallestBlob) [[unlikely]]
      blobs.push_back({size(), length});
    bytes(values, length);
  }

  void string(const char* text);
  void text(const char* characters, size_t capacity);

  uint8_t* data() { return begin_; }
  size_t size() const { return end_ - begin_; }
  Bytes view() const { return {begin_, size()}; }
  void truncate(size_t size) { end_ = begin_ + size; }
  void clear();

  // Clears, and gives the memory back if there is more of it than `kept` bytes.
  void release(size_t kept = 0);

  MemberUsage used;
  EncodeContext* context = nullptr;
  std::vector<WriteBack> write_backs;
  std::vector<Blob> blobs;

 private:
  void grow(size_t more);

  const VkAllocationCallbacks* allocator_;
  uint8_t* begin_ = nullptr;
  uint8_t* end_ = nullptr;
  uint8_t* limit_ = nullptr;
};

// A usage holds for one struct or command and all that it contains.
class MemberUsageScope {
 public:
  explicit MemberUsageScope(Writer& writer) : writer_(writer), outer_(writer.used) {}
  ~MemberUsageScope() { writer_.used = outer_; }
  MemberUsageScope(const MemberUsageScope&) = delete;
  MemberUsageScope& operator=(const MemberUsageScope&) = delete;

 private:
  Writer& writer_;
  MemberUsage outer_;
};

}  // namespace vkr
