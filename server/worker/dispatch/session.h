#pragma once

#include <optional>

#include "common/wire/arena.h"
#include "generated/commands.h"
#include "server/worker/core/compiler.h"
#include "server/worker/core/content_cache.h"
#include "server/worker/core/mapping_budget.h"
#include "server/worker/core/reporter.h"
#include "server/worker/objects/instance.h"
#include "server/worker/objects/quotas.h"

namespace vkr::worker {

class Call;
struct Queue;

// One client's objects, and the stream of calls on them.
//
// The stream never blocks on work that a later call could release: see Scheduler. Each queue's
// thread watches its submissions and reports them.
class Session {
 public:
  // Decodes one call's arguments and runs its handler, or throws.
  using Dispatch = void (*)(Command, Call&);

  Session(FrontLink& link, CacheFiles caches, Dispatch dispatch)
      : reporter(link), cache(link, std::move(caches)), dispatch_(dispatch) {}

  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  // Opens the driver and describes its devices. Throws.
  pb::Welcome open(const pb::Hello& hello);

  // Runs the calls that this message completes. Throws an error that names the call.
  void take(const pb::Calls& calls);

  // Waits for its work, and takes its objects with it.
  void destroy_device(Device& device);

  // Buffers, images and their views are destroyed when no call is waiting, or else before a call
  // that could notice them.
  bool has_garbage() const { return !garbage_.empty(); }
  void collect_garbage() { garbage_.clear(); }

  // For a queue that this batch gives work. While only quick calls follow, its thread stays asleep
  // and its completions gather, so that a burst of submissions costs one wake-up and one message.
  void delay_reports(Queue& queue);
  void stop_delaying_reports();

  Reporter reporter;
  ContentCache cache;
  MappingBudget mappings{reporter};
  Compiler compiler;
  std::optional<Instance> instance;
  ObjectTable objects;
  uint64_t recordings = 0;

  // Exported memory counts against the quota until its ticket is released.
  std::map<std::string, std::shared_ptr<MemoryClaim>> ticket_claims;

 private:
  friend class Call;

  void run(Bytes batch);

  const Dispatch dispatch_;
  std::vector<Queue*> delayed_;
  std::chrono::steady_clock::time_point delayed_since_;
  Arena arena_;
  Writer reply_;
  std::vector<Object*> resolved_;
  std::vector<Id> new_ids_;
  std::vector<std::shared_ptr<Object>> garbage_;
  uint64_t last_ticket_ = 0;
  std::string unfinished_;
  std::string scratch_;
};

}  // namespace vkr::worker
