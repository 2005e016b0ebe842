#include "server/front/sessions/ticket_registry.h"

#include <algorithm>

#include "common/settings/secret.h"

namespace vkr::front {

void TicketRegistry::serve(const std::string& owner, uint64_t session,
                           const pb::TicketRequest& request, Descriptor passed,
                           WorkerControl& worker) {
  constexpr ptrdiff_t kMostForEachOwner = 4096;
  pb::Grant grant;
  if (request.action() == pb::TicketRequest::ISSUE) {
    const auto held = std::ranges::count_if(
        entries_, [&](const auto& entry) { return entry.second.owner == owner; });
    if (passed && held < kMostForEachOwner) {
      grant.set_ticket(make_secret());
      entries_[grant.ticket()] = {owner, session, std::move(passed), request.object()};
    }
    return worker.send(grant);
  }

  const auto found = entries_.find(request.ticket());
  if (found == entries_.end() || found->second.owner != owner) return worker.send(grant);
  if (request.action() == pb::TicketRequest::RELEASE) {
    entries_.erase(found);
    return worker.send(grant);
  }
  *grant.mutable_object() = found->second.object;
  worker.send(grant, found->second.descriptor.get());
}

void TicketRegistry::end_session(uint64_t session, Time now) {
  constexpr auto kGrace = std::chrono::minutes(1);
  for (auto& [ticket, entry] : entries_) {
    if (entry.session == session) entry.expiry = now + kGrace;
  }
}

void TicketRegistry::expire(Time now) {
  std::erase_if(entries_, [now](const auto& entry) { return entry.second.expiry < now; });
}

}  // namespace vkr::front
