#pragma once

#include <optional>

#include "client_icd/core/call_mode.h"
#include "client_icd/connection/connection.h"
#include "common/wire/reader.h"

namespace vkr::client {

// An empty Writer for one scope. It comes from a pool of this thread's, so it rarely allocates.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  Writer& operator*() const { return *writer_; }
  Writer* operator->() const { return writer_; }

 private:
  struct Pool;

  Pool* pool_;
  Writer* writer_;
  std::unique_ptr<Writer> own_;
};

// One call on its way to the server: encode into `request`, `send`, decode the reply, `finish`.
class Call {
 public:
  Call(Session& session, EncodeContext* context, Command command, Mode mode);

  Writer& request() { return *request_; }

  // The reply, or null if the call does not wait for one. Throws SessionLost.
  Reader* send();

  // Fills the outputs that sit in input structs.
  void finish();

 private:
  Session& session_;
  Command command_;
  Mode mode_;
  Scratch request_;
  std::shared_ptr<Answer> answer_;
  Arena arena_;
  std::optional<Reader> reply_;
};

}  // namespace vkr::client
