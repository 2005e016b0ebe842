#include "client_icd/core/scratch_writer.h"

#include <array>

#include "common/wire/messages.h"

namespace vkr::client {

struct ScratchWriter::Pool {
  // Programs call Vulkan from their own destructors, which may run after this thread's pool is
  // gone. These two have no destructors, so they last, and are quick to reach.
  static inline thread_local Pool* current = nullptr;
  static inline thread_local bool destroyed = false;

  static Pool* of_this_thread() {
    if (current || destroyed) return current;
    thread_local Pool pool;
    return current = &pool;
  }
  ~Pool() {
    current = nullptr;
    destroyed = true;
  }

  std::array<Writer, 3> writers;
  size_t used = 0;
};

ScratchWriter::ScratchWriter() : pool_(Pool::of_this_thread()) {
  if (pool_ && pool_->used < pool_->writers.size()) {
    writer_ = &pool_->writers[pool_->used++];
  } else {
    own_ = std::make_unique<Writer>();
    writer_ = own_.get();
  }
}

ScratchWriter::~ScratchWriter() {
  if (own_) return;
  writer_->release(2 * kChunkBytes);
  writer_->context = nullptr;
  --pool_->used;
}

}  // namespace vkr::client
