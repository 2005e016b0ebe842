#pragma once

#include <memory>

#include "common/wire/writer.h"

namespace vkr::client {

// An empty Writer for one scope. It comes from a pool of this thread's, so it rarely allocates.
class ScratchWriter {
 public:
  ScratchWriter();
  ~ScratchWriter();
  ScratchWriter(const ScratchWriter&) = delete;
  ScratchWriter& operator=(const ScratchWriter&) = delete;

  Writer& operator*() const { return *writer_; }
  Writer* operator->() const { return writer_; }

 private:
  struct Pool;

  Pool* pool_;
  Writer* writer_;
  std::unique_ptr<Writer> own_;
};

}  // namespace vkr::client
