#pragma once

#include <optional>

#include "client_icd/core/call_mode.h"
#include "client_icd/core/scratch_writer.h"
#include "client_icd/core/session.h"
#include "common/wire/reader.h"

namespace vkr::client {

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
  ScratchWriter request_;
  std::shared_ptr<Reply> answer_;
  Arena arena_;
  std::optional<Reader> reply_;
};

}  // namespace vkr::client
