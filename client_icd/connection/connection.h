#pragma once

#include <future>
#include <memory>
#include <string>
#include <thread>
#include <unordered_map>

#include "client_icd/connection/call_batcher.h"
#include "client_icd/connection/exit_notice.h"
#include "client_icd/connection/options.h"
#include "client_icd/connection/push_router.h"

namespace vkr::client {

// A reply, or the place for one.
struct Reply {
  std::string bytes;
  bool complete = false;  // Under the monitor's lock. From then on, nothing changes.
  Clock::time_point asked = Clock::now();
};

// One conversation with a server: calls go out in order, and a thread takes in what comes back.
class Connection {
 public:
  Connection(std::unique_ptr<Link> link, const pb::Welcome& welcome, const Options& options,
             Stats& stats, Monitor& monitor, PushRouter& pushes);
  ~Connection();
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  // Sends a call without waiting for it. It may block while the server is behind.
  void post(const Writer& call);

  // The same for a small call, and a caller that holds the monitor's lock: it never blocks.
  void post_locked(const Writer& call);
  void flush();
  void flush_soon();  // See CallBatcher.

  // Sends a call that wants a reply. Both throw SessionLost.
  std::shared_ptr<Reply> ask(const Writer& call);
  void await(const Reply& reply);

  // Ends the session, with this message on both sides.
  void abandon(const std::string& error);

  // Counts allocations or descriptor sets. False if the server has not promised room for them.
  bool take_creation_credit(uint64_t count) {
    const uint64_t total = creations_ += count;
    const uint64_t credit = creation_credit_;
    return credit == 0 || total <= credit;
  }

  bool caches_content() const { return batcher_.caches_content(); }

  // A program that reads bulk data back is taken to be working on a stream, which will not come
  // again. On a fast link it takes longer to cache that than to send it.
  bool seems_to_stream() const {
    return bulk_read_back_ >= std::max(kStreamBytes, bulk_posted_ / 8) && !batcher_.link_is_slow();
  }

  uint64_t calls_sent() const { return batcher_.calls(); }
  const std::string& address() const { return link_->address(); }

 private:
  static constexpr uint64_t kStreamBytes = uint64_t{16} << 20;

  void receive_messages();
  void take_reply(const pb::Reply& part);
  bool mark_lost(const std::string& reason);

  const std::unique_ptr<Link> link_;
  const ExitNotice exit_notice_{*link_};
  const Options& options_;
  Stats& stats_;
  Monitor& monitor_;
  PushRouter& pushes_;
  std::atomic<bool> closing_ = false;
  std::atomic<uint64_t> bulk_posted_ = 0;  // Before the cache and compression.
  std::atomic<uint64_t> bulk_read_back_ = 0;
  std::atomic<uint64_t> creations_ = 0;
  std::atomic<uint64_t> creation_credit_;
  std::promise<void> link_ended_;

  LeafMutex tickets_mutex_;
  uint64_t last_ticket_ = 0;
  std::unordered_map<uint64_t, std::shared_ptr<Reply>> expected_;

  std::string scratch_;  // The receiving thread's.
  CallBatcher batcher_;
  std::thread receiver_;
};

}  // namespace vkr::client
