#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <set>

#include "common/wire/payload.h"
#include "server/worker/core/front_link.h"

namespace vkr::worker {

// All that goes to the client, from any thread.
class Reporter {
 public:
  // One message in the making. Only one exists at a time, so memory that one thread has found
  // changed always leaves before another thread's news that makes it visible.
  class Report {
   public:
    explicit Report(Reporter& reporter);

    pb::ServerMessage& message() { return reporter_.message_; }
    Writer& delta() { return reporter_.delta_; }

    // Moves `delta` into the message, and sends the message ahead if it has grown large.
    void add_delta(uint64_t memory);
    // The same for other content that may be large.
    void added(size_t bytes);
    void add_reply(uint64_t ticket, Bytes bytes);
    void send();

   private:
    Reporter& reporter_;
    std::lock_guard<std::mutex> lock_;
    size_t size_ = 0;
  };

  explicit Reporter(FrontLink& link) : link_(link) {}

  // Sends a message whose order among the reports does not matter.
  void send_aside(const pb::ServerMessage& message) { link_.send(message); }

  // Tells the client of a rule that its program has broken to no harm. For the call stream.
  void warn_once(const std::string& slip);

  // Tells the client and the front why the session ends, and ends the process.
  [[noreturn]] void fail(const std::string& reason);

  // Runs another thread's work. An exception there ends the session.
  void guard(std::string_view activity, const std::function<void()>& work);

  std::atomic<bool> compress = false;

 private:
  FrontLink& link_;
  std::mutex mutex_;
  pb::ServerMessage message_;
  Writer delta_;
  PayloadPacker packer_;
  std::set<std::string> warned_;
};

[[noreturn]] void end_process(int status);

}  // namespace vkr::worker
