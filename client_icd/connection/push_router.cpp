#include "client_icd/connection/push_router.h"

#include "common/wire/payload.h"

namespace vkr::client {

void PushRouter::add(Id id, std::shared_ptr<PushTarget> target) {
  const auto lock = monitor_.lock();
  targets_.insert_or_assign(id, std::move(target));
}

void PushRouter::remove(Id id) {
  if (monitor_.forked()) return;
  const auto lock = monitor_.lock();
  targets_.erase(id);
}

std::shared_ptr<PushTarget> PushRouter::find(Id id) const {
  VKR_ASSERT(holds(LockRank::kMonitor));
  const auto found = targets_.find(id);
  return found == targets_.end() ? nullptr : found->second;
}

void PushRouter::route(const pb::ServerMessage& message) {
  const auto look_up = [this](Id id) {
    const auto lock = monitor_.lock();
    return find(id);
  };
  if (message.has_frame()) {
    if (const auto target = look_up(message.frame().swapchain()))
      target->take_frame(message.frame());
  }
  for (const pb::MemoryChange& change : message.memory()) {
    if (const auto target = look_up(change.memory()))
      target->take_memory_change(unpack(change.delta(), scratch_));
  }
  if (message.queries().empty() && message.events().empty() && message.completions().empty()) {
    return;
  }

  auto lock = monitor_.lock();
  for (const pb::QueryResults& results : message.queries()) {
    if (const auto target = find(results.pool())) target->take_query_results(results);
  }
  for (const pb::EventState& state : message.events()) {
    if (const auto target = find(state.event())) target->take_event_state(state);
  }
  for (const pb::Completion& completion : message.completions()) {
    if (const auto target = find(completion.queue())) target->take_completion(completion);
  }
  lock.unlock();
  monitor_.notify();
}

void PushRouter::session_lost() {
  VKR_ASSERT(holds(LockRank::kMonitor));
  for (const auto& [id, target] : targets_) target->session_lost();
}

}  // namespace vkr::client
