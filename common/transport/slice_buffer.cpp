#include "common/transport/slice_buffer.h"

#include <grpc/byte_buffer_reader.h>

#include <algorithm>
#include <mutex>
#include <utility>

#include "common/wire/messages.h"

namespace vkr {
namespace {

// Holds one chunk with the fields around it.
constexpr size_t kLargeBlockBytes = kChunkBytes + kChunkBytes / 8;
// Holds what a batch has beyond a chunk. In large blocks, a full window would take twice its size.
constexpr size_t kSmallBlockBytes = kChunkBytes * 3 / 8;
constexpr size_t kSmallestInBlock = kChunkBytes / 4;
constexpr size_t kMostSpareBlocks = 16;

template <size_t kBlockBytes>
class BlockPool {
 public:
  static grpc_slice slice(size_t size) {
    return grpc_slice_new(instance().take(), size,
                          [](void* block) { instance().give_back(block); });
  }

 private:
  // Never destroyed: gRPC's threads may return a block while the process exits.
  static BlockPool& instance() {
    static auto* pool = new BlockPool;
    return *pool;
  }

  void* take() {
    const std::lock_guard lock(mutex_);
    if (spare_.empty()) return ::operator new(kBlockBytes);
    void* block = spare_.back();
    spare_.pop_back();
    return block;
  }

  void give_back(void* block) {
    const std::lock_guard lock(mutex_);
    if (spare_.size() < kMostSpareBlocks) {
      spare_.push_back(block);
    } else {
      ::operator delete(block);
    }
  }

  BlockPool() { spare_.reserve(kMostSpareBlocks); }

  std::mutex mutex_;
  std::vector<void*> spare_;
};

grpc_slice allocate(size_t size) {
  // grpc_slice_malloc would put a few bytes inside the slice itself, where they move with it.
  if (size < kSmallestInBlock || size > kLargeBlockBytes) return grpc_slice_malloc_large(size);
  return size <= kSmallBlockBytes ? BlockPool<kSmallBlockBytes>::slice(size)
                                  : BlockPool<kLargeBlockBytes>::slice(size);
}

}  // namespace

SliceBuffer::SliceBuffer(std::string_view text) {
  adopt(grpc_slice_from_copied_buffer(text.data(), text.size()));
}

SliceBuffer::SliceBuffer(const google::protobuf::MessageLite& message) {
  message.SerializeWithCachedSizesToArray(extend(message.ByteSizeLong()).data());
}

SliceBuffer::~SliceBuffer() {
  for (const grpc_slice& slice : slices_) grpc_slice_unref(slice);
}

SliceBuffer SliceBuffer::take(grpc_byte_buffer*& buffer) {
  SliceBuffer bytes;
  grpc_byte_buffer_reader reader;
  if (grpc_byte_buffer_reader_init(&reader, buffer) != 0) {
    for (grpc_slice slice; grpc_byte_buffer_reader_next(&reader, &slice) != 0;) bytes.adopt(slice);
    grpc_byte_buffer_reader_destroy(&reader);
  }
  grpc_byte_buffer_destroy(std::exchange(buffer, nullptr));
  return bytes;
}

grpc_byte_buffer* SliceBuffer::to_byte_buffer() const {
  return grpc_raw_byte_buffer_create(const_cast<grpc_slice*>(slices_.data()), slices_.size());
}

void SliceBuffer::swap(SliceBuffer& other) noexcept {
  slices_.swap(other.slices_);
  std::swap(size_, other.size_);
}

void SliceBuffer::adopt(grpc_slice slice) {
  slices_.push_back(slice);
  size_ += GRPC_SLICE_LENGTH(slice);
}

void SliceBuffer::append(const SliceBuffer& other) {
  for (const grpc_slice& slice : other.slices_) adopt(grpc_slice_ref(slice));
}

std::span<uint8_t> SliceBuffer::extend(size_t size) {
  adopt(allocate(size));
  return {GRPC_SLICE_START_PTR(slices_.back()), size};
}

SliceBuffer SliceBuffer::part(size_t offset, size_t size) const {
  SliceBuffer result;
  for (const grpc_slice& slice : slices_) {
    if (result.size_ == size) break;
    const size_t length = GRPC_SLICE_LENGTH(slice);
    if (offset < length) {
      result.adopt(grpc_slice_sub(slice, offset, std::min(length, offset + size - result.size_)));
    }
    offset -= std::min(offset, length);
  }
  return result;
}

bool SliceBuffer::parse(google::protobuf::MessageLite& message) const {
  SliceBufferInput input(*this);
  return message.ParseFromBoundedZeroCopyStream(&input, static_cast<int>(size_));
}

std::string SliceBuffer::text() const {
  std::string text;
  text.reserve(size_);
  for (const grpc_slice& slice : slices_) text += view_of(slice);
  return text;
}

bool SliceBufferInput::Next(const void** data, int* size) {
  while (!rest_.empty() && used_ == view_of(rest_.front()).size()) {
    rest_ = rest_.subspan(1);
    used_ = 0;
  }
  if (rest_.empty()) return false;
  const std::string_view piece = view_of(rest_.front()).substr(used_);
  *data = piece.data();
  *size = static_cast<int>(piece.size());
  used_ += piece.size();
  position_ += *size;
  return true;
}

void SliceBufferInput::BackUp(int count) {
  used_ -= count;
  position_ -= count;
}

bool SliceBufferInput::Skip(int count) {
  while (count > 0) {
    const void* data = nullptr;
    int size = 0;
    if (!Next(&data, &size)) return false;
    count -= size;
  }
  BackUp(-count);
  return true;
}

}  // namespace vkr
