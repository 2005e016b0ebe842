// One client's session: the relay between its gRPC stream, of which there may be several in turn,
// and its worker. The two directions move independently. Each message is passed on by the thread
// that received it, unparsed and in the memory that it arrived in.
#pragma once

#include <chrono>
#include <memory>
#include <mutex>
#include <string>

#include "common/platform/local_peer.h"
#include "common/transport/resumable_stream.h"
#include "server/front/rpc/call.h"
#include "server/front/sessions/worker_pool.h"

namespace vkr::front {

using Clock = std::chrono::steady_clock;

struct SessionTerms {
  uint64_t number = 0;  // For people: in the log and in the status.
  std::string user;
  std::chrono::milliseconds resume_window{};
};

struct SessionState {
  std::string program;
  uint32_t client_pid = 0;
  std::string peer;  // Empty while the connection is broken.
  Clock::time_point broken_since;
  uint64_t bytes_from_client = 0;
  uint64_t bytes_to_client = 0;
  Clock::time_point last_message = Clock::now();  // In either direction.
  bool answered = false;  // Until then the client is waiting for its worker, and is not idle.
  bool waiting_for_client = false;  // The client is behind, so the worker may be blocked.
  bool working = true;              // False once the last message for the client is queued.
  bool failed = false;
  bool over = false;
};

// For the log.
std::string describe_session(uint64_t number, const std::string& user, const std::string& program);

// Any thread may use it.
class Session : public std::enable_shared_from_this<Session> {
 public:
  Session(SessionTerms terms, std::shared_ptr<WorkerProcess> worker,
          std::unique_ptr<WorkerLink> link, LocalPeer client_process);

  uint64_t number() const { return terms_.number; }
  SessionState state();

  // Makes the call this session's stream, in place of any earlier one.
  void attach(const std::shared_ptr<Call>& call);

  // Ends the worker and tells the client why.
  void fail(const std::string& reason);

  // Ends it at once if its connection is broken, and says whether it did.
  bool drop_if_disconnected(const std::string& reason);

  // Looks at the deadlines and at the worker's process.
  SessionState check(Clock::time_point now);

 private:
  // A callback that runs the action under the lock, and then moves what can move.
  template <typename Action>
  auto callback(Action action);

  void read_from_client();
  void on_envelope(const SliceBuffer& envelope);
  void on_worker_readable();
  void on_frame(Frame& frame);
  void detach();

  void pump();
  void pump_to_worker();
  void pump_to_client();
  void note_hello(const SliceBuffer& message);
  void note_worker_exit();

  void end_work(const std::string& failure);
  void close(const std::string& reason);
  std::string name() const { return describe_session(terms_.number, terms_.user, state_.program); }

  const SessionTerms terms_;
  const LocalPeer client_process_;
  const std::shared_ptr<WorkerProcess> worker_;

  std::mutex mutex_;
  ResumableStream messages_;
  SessionState state_;

  std::shared_ptr<Call> call_;  // Null while the connection is broken.
  bool client_spoke_ = false;   // On this call.
  bool writing_to_client_ = false;
  Clock::time_point next_heartbeat_;
  Clock::time_point give_up_time_ = Clock::time_point::max();

  std::unique_ptr<WorkerLink> link_;  // Null once the worker has nothing more to say.
  bool awaiting_readable_ = false;
  bool awaiting_writable_ = false;
};

}  // namespace vkr::front
