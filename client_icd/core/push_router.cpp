#include "client_icd/core/push_router.h"

#include "client_icd/objects/event.h"
#include "client_icd/sync/submission_tracker.h"
#include "client_icd/objects/query_pool.h"
#include "client_icd/wsi/hooks.h"

namespace vkr::client {

void handle_push(Session& session, const pb::ServerMessage& message) {
  if (message.has_frame()) deliver_frame(session, message.frame());
  thread_local std::string scratch;
  for (const pb::MemoryChange& change : message.memory()) {
    auto lock = session.lock();
    const auto mirror = session.listener<Mirror>(change.memory());
    lock.unlock();
    if (mirror) mirror->apply(unpack(change.delta(), scratch));
  }
  if (message.queries().empty() && message.events().empty() && message.completions().empty())
    return;

  auto lock = session.lock();
  for (const pb::QueryResults& results : message.queries()) {
    if (const auto queries = session.listener<Queries>(results.pool())) queries->take(results);
  }
  for (const pb::EventState& state : message.events()) {
    if (const auto event = session.listener<EventState>(state.event())) event->take(state);
  }
  for (const pb::Completion& completion : message.completions()) {
    if (const auto progress = session.listener<Progress>(completion.queue())) {
      progress->take(completion);
    }
  }
  lock.unlock();
  session.notify();
}

}  // namespace vkr::client
