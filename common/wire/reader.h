#pragma once

#include "common/wire/arena.h"
#include "common/wire/ids.h"
#include "common/wire/limits.h"
#include "common/wire/writer.h"

namespace vkr {

enum class Need { kRequired, kOptional };

class HandleResolver {
 public:
  // The handle that an id other than 0 stands for, or throws ProtocolError.
  virtual uint64_t resolve(VkObjectType type, Id id) = 0;

 protected:
  ~HandleResolver() = default;
};

// The one way in for a peer's bytes. It never reads past their end, and throws ProtocolError on
// anything malformed, so no half-decoded value is ever used.
class Reader {
 public:
  // An output in an input struct, for the reply to carry.
  struct WriteBack {
    const void* source;
    size_t count;
    void (*put)(Writer&, const void*, size_t);
  };

  Reader(Bytes bytes, Arena& arena, HandleResolver* resolver = nullptr)
      : next_(bytes.data()), end_(next_ + bytes.size()), arena_(arena), resolver_(resolver) {}

  size_t remaining() const { return end_ - next_; }

  const uint8_t* take(uint64_t size) {
    if (size > remaining()) [[unlikely]]
      fail("the data ends too early");
    next_ += size;
    return next_ - size;
  }

  template <typename... Scalars>
  void read(Scalars&... values) {
    const uint8_t* next = take((sizeof(Scalars) + ...));
    ((std::memcpy(&values, next, sizeof(Scalars)), next += sizeof(Scalars)), ...);
  }

  template <typename Scalar>
  Scalar value() {
    Scalar result;
    read(result);
    return result;
  }

  size_t size();

  bool present() { return value<uint8_t>() != 0; }

  template <typename Handle>
  Handle handle(VkObjectType type, Need need) {
    const auto id = value<Id>();
    if (id == 0 && need == Need::kOptional) return {};
    return handle_from<Handle>(resolve(type, id));
  }

  template <typename T>
  T* blank(uint64_t count) {
    return static_cast<T*>(arena_.allocate(count, sizeof(T)));
  }
  void* blank_bytes(size_t size) { return arena_.allocate(size, 1); }

  // Room for an array that the caller goes on to decode, or null if there is none.
  template <typename T>
  T* array(uint64_t count, Need need, const char* name) {
    return begin_array(count, 1, need, name) ? blank<T>(count) : nullptr;
  }

  template <typename Scalar>
  Scalar* copy(uint64_t count, Need need, const char* name) {
    if (!begin_array(count, sizeof(Scalar), need, name)) return nullptr;
    const size_t size = count * sizeof(Scalar);
    return static_cast<Scalar*>(std::memcpy(blank<Scalar>(count), take(size), size));
  }

  // Points into the input.
  const uint8_t* borrow(uint64_t size, Need need, const char* name) {
    return begin_array(size, 1, need, name) ? take(size) : nullptr;
  }

  const char* string(Need need, const char* name);
  void text(char* characters, size_t capacity);
  void expect_end() const;

  [[noreturn]] static void fail(const char* problem);

  // Whether a chain may hold structs that this build does not know, as a later server's does.
  bool skips_unknown_structs = false;
  std::vector<WriteBack> write_backs;
  int chain_depth = 0;

 private:
  bool begin_array(uint64_t count, size_t least_element_bytes, Need need, const char* name) {
    if (present()) {
      if (count > remaining() / least_element_bytes) [[unlikely]]
        fail_array(name, "is cut short");
      return true;
    }
    if (count > 0 && need == Need::kRequired) [[unlikely]]
      fail_array(name, "must not be null");
    return false;
  }
  [[noreturn]] static void fail_array(const char* name, const char* problem);
  uint64_t resolve(VkObjectType type, Id id);

  const uint8_t* next_;
  const uint8_t* end_;
  Arena& arena_;
  HandleResolver* resolver_;
};

}  // namespace vkr
