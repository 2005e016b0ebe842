#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <unordered_map>

#include "client_icd/connection/errors.h"
#include "client_icd/connection/options.h"
#include "client_icd/connection/call_batcher.h"
#include "common/platform/process.h"
#include "common/base/text.h"
#include "common/wire/ids.h"

namespace vkr::client {

using Clock = std::chrono::steady_clock;

// When a wait of so many nanoseconds from now ends.
Clock::time_point deadline_after(uint64_t nanos);

// State that the server pushes news about. The receiving thread shares it with the object that it
// belongs to, because the program may destroy that object at any time.
class Listener {
 public:
  virtual ~Listener() = default;

  // For waits that are not the session's own. Runs with the session's lock held.
  virtual void session_lost() {}
};

// A reply, or the place for one.
struct Answer {
  std::string bytes;
  bool complete = false;
  Clock::time_point asked = Clock::now();
};

// One conversation with a server: calls go out in order, and a thread takes in what comes back.
class Session {
 public:
  // Runs on the receiving thread for each message, with no lock held, and must never send.
  using PushHandler = std::function<void(Session&, const pb::ServerMessage&)>;

  Session(std::unique_ptr<Link> link, const pb::Welcome& welcome, Options options,
          PushHandler on_push);
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  bool forked() const { return generation_ != process_generation(); }
  bool lost() const { return lost_ || forked(); }
  void throw_if_lost() const {
    if (lost()) throw SessionLost();
  }

  // Ends the session, with this message on both sides.
  void abandon(const std::string& error);

  // Sends a call without waiting for it. It may block while the server is behind.
  void post(const Writer& call);
  // The same for a caller that holds the lock: it never blocks.
  void post_locked(const Writer& call);
  void flush();
  bool caches_content() const { return outbox_.caches_content(); }
  // A program that reads bulk data back is taken to be working on a stream, which will not come
  // again. On a fast link it takes longer to cache that than to send it.
  bool seems_to_stream() const {
    return bulk_read_back_ >= kStreamBytes && !outbox_.link_is_slow();
  }
  uint64_t calls_sent() const { return outbox_.calls(); }

  // Sends a call that wants a reply. `recall` first looks for an identical earlier one.
  std::shared_ptr<Answer> ask(const Writer& call);
  std::shared_ptr<Answer> recall(const Writer& call);
  void await(const Answer& answer);

  // Guards all that the receiving thread changes. Throws SessionLost in a forked child.
  std::unique_lock<std::mutex> lock();
  void notify() { changed_.notify_all(); }

  // Waits until `ready` holds, or returns false at the deadline. Throws SessionLost.
  template <typename Ready>
  bool wait(std::unique_lock<std::mutex>& held, Clock::time_point deadline, Ready ready) {
    bool done = false;
    const auto over = [&] { return lost_ || (done = ready()); };
    if (deadline == Clock::time_point::max()) {
      changed_.wait(held, over);
    } else {
      changed_.wait_until(held, deadline, over);
    }
    if (!done) throw_if_lost();
    return done;
  }

  // The same for what only the server can bring about: if it blocks, that is a round trip.
  template <typename Ready>
  bool wait_for_server(std::unique_lock<std::mutex>& held, Ready ready,
                       Clock::time_point deadline = Clock::time_point::max()) {
    throw_if_lost();
    if (ready()) return true;
    const auto start = Clock::now();
    const bool done = wait(held, deadline, ready);
    count_round_trip(start);
    return done;
  }
  void count_round_trip(Clock::time_point start);

  // The shortest round trip seen. Both need the lock.
  void note_round_trip(Clock::duration sample);
  Clock::duration round_trip() const { return round_trip_; }

  void listen(Id id, std::shared_ptr<Listener> listener);
  void stop_listening(Id id);
  // Null once the object is gone. Needs the lock.
  template <typename T>
  std::shared_ptr<T> listener(Id id) const {
    const auto found = listeners_.find(id);
    return found == listeners_.end() ? nullptr : std::dynamic_pointer_cast<T>(found->second);
  }

  void save_stats();
  const std::string& address() const { return link_->address(); }

  const Options options;
  const std::shared_ptr<Stats> shared_stats = Stats::for_file(options.stats_path);
  Stats& stats = *shared_stats;

 private:
  static constexpr uint64_t kStreamBytes = uint64_t{16} << 20;

  void receive_messages();
  void take_reply(const pb::Reply& reply);
  bool mark_lost(const std::string& reason);

  const std::unique_ptr<Link> link_;
  const PushHandler on_push_;
  const uint32_t generation_ = process_generation();
  std::atomic<bool> lost_ = false;
  std::atomic<bool> closing_ = false;
  std::atomic<uint64_t> bulk_read_back_ = 0;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::unordered_map<Id, std::shared_ptr<Listener>> listeners_;
  Clock::duration round_trip_ = Clock::duration::max();
  bool link_ended_ = false;

  std::mutex tickets_mutex_;  // The innermost lock.
  uint64_t last_ticket_ = 0;
  std::unordered_map<uint64_t, std::shared_ptr<Answer>> expected_;

  std::mutex cache_mutex_;
  std::unordered_map<std::string, std::shared_ptr<Answer>, TextHash, std::equal_to<>> cache_;

  std::string scratch_;  // The receiving thread's.
  Outbox outbox_;
  std::thread receiver_;
};

}  // namespace vkr::client
