#pragma once

#include <chrono>
#include <cstdint>
#include <mutex>
#include <utility>

#include <atomic>
#include "common/platform/descriptor.h"
#include "common/wire/messages.h"
#include "generated/worker.pb.h"
#include "server/ipc/session_page.h"

namespace vkr::worker {

// The user's content cache. Either file may be missing.
struct CacheFiles {
  Descriptor in_memory;
  Descriptor on_disk;
  uint64_t room_on_disk = 0;
};

// What the session may use. Quotas span the sessions of a user and of the server, so the front
// keeps the sums; this is the worker's end of the control link to it. Without a limit, nothing
// waits for the front. Without a link, there are no limits. Any thread may use it.
class SessionQuota {
 public:
  // These three in this order, before the session. They end the process if the front has gone.
  pb::Confinement connect(int descriptor);
  void announce(const pb::GpuList& gpus);
  CacheFiles await_session();

  const pb::SessionLimits& limits() const { return limits_; }
  SessionPage& page() const { return *page_; }
  bool offers_gpu(uint32_t index, std::string_view name) const;

  [[nodiscard]] bool claim_memory(uint64_t bytes);
  void release_memory(uint64_t bytes);

  // For a GPU that is full. True while the user's other sessions are giving memory up.
  bool ask_for_room(uint32_t gpu);

  // What the session holds and could still get, under a limit.
  std::pair<uint64_t, uint64_t> memory_use();

  // Whether the session may hold that many objects in all.
  [[nodiscard]] bool hold_objects(uint64_t count);

  // `passed` may be -1. Returns the descriptor that comes with the answer, if any.
  Descriptor ask_about_ticket(const pb::TicketRequest& request, int passed, pb::Grant& answer);

  // Tells the front, once a period at most, that the call stream moves. For that stream's thread.
  void heartbeat();

 private:
  pb::Grant ask(uint64_t memory, uint64_t objects);
  void send(const pb::WorkerReport& report, int flags, int passed = -1) const;
  // Returns the descriptor that came with the message, if any.
  Descriptor receive(google::protobuf::MessageLite& message) const;

  int descriptor_ = -1;
  pb::SessionLimits limits_;
  std::shared_ptr<SessionPage> page_ = std::make_shared<SessionPage>();
  std::chrono::steady_clock::time_point next_heartbeat_;

  std::mutex mutex_;
  uint64_t memory_ = 0;
  std::atomic<uint64_t> objects_ = 0;  // Under a limit, with some in reserve.
};

// A worker serves one session, so it has one.
SessionQuota& session_quota();

}  // namespace vkr::worker
