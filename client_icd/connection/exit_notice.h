#pragma once

#include "common/transport/link.h"

namespace vkr::client {

// While it lives, the program's exit is announced on a link. The server then frees the session as
// soon as the connection closes, and calls from later destructors still work.
class ExitNotice {
 public:
  explicit ExitNotice(Link& link);
  ~ExitNotice();
  ExitNotice(const ExitNotice&) = delete;
  ExitNotice& operator=(const ExitNotice&) = delete;

 private:
  Link& link_;
};

}  // namespace vkr::client
