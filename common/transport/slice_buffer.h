#pragma once

#include <google/protobuf/io/zero_copy_stream.h>
#include <google/protobuf/message_lite.h>
#include <grpc/byte_buffer.h>
#include <grpc/slice.h>

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace vkr {

// Immutable bytes in gRPC's reference-counted slices. Copying, cutting and joining move no data,
// so a message can be relayed, and kept for a resume, in the memory that it arrived in.
class SliceBuffer {
 public:
  SliceBuffer() = default;
  explicit SliceBuffer(std::string_view text);
  explicit SliceBuffer(const google::protobuf::MessageLite& message);
  SliceBuffer(const SliceBuffer& other) { append(other); }
  SliceBuffer(SliceBuffer&& other) noexcept { swap(other); }
  SliceBuffer& operator=(SliceBuffer other) noexcept {
    swap(other);
    return *this;
  }
  ~SliceBuffer();

  // The content of a received message. Destroys the buffer, and clears the pointer.
  static SliceBuffer take(grpc_byte_buffer*& buffer);

  // A message to send, which the caller destroys.
  grpc_byte_buffer* to_byte_buffer() const;

  // Appends a slice, taking over the caller's reference.
  void adopt(grpc_slice slice);
  void append(const SliceBuffer& other);

  // Appends memory, which the caller fills before anything reads it. The span stays valid as long
  // as any copy of these bytes. Large blocks are reused, since fresh pages cost more than a copy.
  std::span<uint8_t> extend(size_t size);

  [[nodiscard]] SliceBuffer part(size_t offset, size_t size) const;
  [[nodiscard]] bool parse(google::protobuf::MessageLite& message) const;

  std::string text() const;

  size_t size() const { return size_; }
  std::span<const grpc_slice> slices() const { return slices_; }

 private:
  void swap(SliceBuffer& other) noexcept;

  std::vector<grpc_slice> slices_;
  size_t size_ = 0;
};

inline std::string_view view_of(const grpc_slice& slice) {
  return {reinterpret_cast<const char*>(GRPC_SLICE_START_PTR(slice)), GRPC_SLICE_LENGTH(slice)};
}

// Lets protobuf read a SliceBuffer in place.
class SliceBufferInput final : public google::protobuf::io::ZeroCopyInputStream {
 public:
  explicit SliceBufferInput(const SliceBuffer& bytes) : rest_(bytes.slices()) {}

  bool Next(const void** data, int* size) override;
  void BackUp(int count) override;
  bool Skip(int count) override;
  int64_t ByteCount() const override { return position_; }

 private:
  std::span<const grpc_slice> rest_;
  size_t used_ = 0;  // Of the first slice in rest_.
  int64_t position_ = 0;
};

}  // namespace vkr
