#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>

#include "common/wire/messages.h"

namespace vkr {

// No session could be opened. The text is one line for the user: what happened, and what to do.
class ConnectError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The client's end of a session: messages arrive once and in order, or the link ends.
// One thread at a time may send while another receives.
class Link {
 public:
  virtual ~Link() = default;

  // Blocks while the server is behind. False once the link has ended. The link may keep the
  // message's contents, so the caller clears it before the next use.
  virtual bool send(pb::ClientMessage& message) = 0;

  // Blocks for the next message. False once the link has ended.
  virtual bool receive(pb::ServerMessage& message) = 0;

  // Ends the link from any thread, and wakes send and receive.
  virtual void cancel() = 0;

  // Tells the server, from any thread and within a moment, not to hold the session once the
  // connection has closed. The link goes on working.
  virtual void announce_exit() {}

  // After receive has returned false: why, as a line for the user.
  virtual std::string end_reason() = 0;

  virtual const std::string& address() const = 0;
};

// Gets lines for the user on breaks in the link.
using Notify = std::function<void(const std::string&)>;

struct OpenedLink {
  std::unique_ptr<Link> link;
  pb::Welcome welcome;
};

// Opens a session on a server that the user's settings name, or throws ConnectError. The link is
// null if they name none.
OpenedLink open_link(const pb::Hello& hello, const Notify& notify = {});

}  // namespace vkr
