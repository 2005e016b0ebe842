#include "server/front/sessions/quota_keeper.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/settings/values.h"

namespace vkr::front {
namespace {

// Of two limits, where 0 means none.
uint64_t stricter(uint64_t a, uint64_t b) { return a == 0 || b == 0 ? a + b : std::min(a, b); }

}  // namespace

uint64_t QuotaKeeper::sum(uint64_t Quota::*resource, const Identity* who) const {
  uint64_t total = 0;
  for (const auto& [key, member] : members_) {
    if (who == nullptr || member.owner.user == who->user) total += member.use.*resource;
  }
  return total;
}

uint64_t QuotaKeeper::room(uint64_t Quota::*resource, const Identity& who, const Quota& own) const {
  const auto below = [&](uint64_t limit, const Identity* whose) {
    return limit == 0 ? UINT64_MAX : limit - std::min(limit, sum(resource, whose));
  };
  return std::min(below(settings_.server_quota.*resource, nullptr), below(own.*resource, &who));
}

std::vector<Member*> QuotaKeeper::disconnected(uint64_t Quota::*resource, const Identity& who,
                                               const Member* asking) const {
  std::vector<std::pair<Clock::time_point, Member*>> found;
  for (auto& [key, member] : members_) {
    if (&member == asking || member.owner.user != who.user || member.use.*resource == 0) continue;
    const SessionState state = member.session->state();
    if (state.peer.empty()) found.emplace_back(state.broken_since, &member);
  }
  std::ranges::sort(found);
  std::vector<Member*> members(found.size());
  std::ranges::transform(found, members.begin(), [](const auto& entry) { return entry.second; });
  return members;
}

bool QuotaKeeper::reclaim(const std::vector<Member*>& candidates) {
  std::erase_if(reclaimed_,
                [](const auto& entry) { return entry.second->exit_status().has_value(); });
  for (Member* member : candidates) {
    if (!member->session->drop_if_disconnected("it was disconnected, and its user needed the room"))
      continue;
    member->use = {};
    reclaimed_.emplace_back(member->owner.user, member->process);
    return true;
  }
  return false;
}

Refusal QuotaKeeper::no_room_for_session(const Identity& who) const {
  const uint64_t most = settings_.policy_for(who.user).quota.sessions;
  if (most != 0 && sum(&Quota::sessions, &who) >= most) {
    return Refusal(GRPC_STATUS_RESOURCE_EXHAUSTED,
                   concat(who.user, " has reached the quota of sessions, which is ", most,
                          ". Close a program, or see: vkremote status"));
  }
  return Refusal(GRPC_STATUS_RESOURCE_EXHAUSTED,
                 concat("it is full (max_sessions is ", settings_.server_quota.sessions,
                        "). Try again later, or use another server"));
}

bool QuotaKeeper::check_room_for_session(const Identity& who) const {
  if (room(&Quota::sessions, who, settings_.policy_for(who.user).quota) > 0) return false;
  if (disconnected(&Quota::sessions, who, nullptr).empty()) throw no_room_for_session(who);
  return true;
}

void QuotaKeeper::make_room_for_session(const Identity& who) {
  while (check_room_for_session(who)) {
    if (!reclaim(disconnected(&Quota::sessions, who, nullptr))) throw no_room_for_session(who);
  }
}

void QuotaKeeper::apply_settings(Member& member) const {
  member.policy = settings_.policy_for(member.owner.user);
  const Quota& own = member.policy.quota;
  member.page->memory_limit = stricter(own.device_memory, settings_.server_quota.device_memory);
  member.page->object_limit = stricter(own.objects, settings_.server_quota.objects);
  member.page->has_gpu_share = member.policy.gpu_share > 0 && member.policy.gpu_share < 1 ? 1 : 0;
}

// No report, however false, takes a member past its quota.
pb::Grant QuotaKeeper::claim(Member& member, const pb::WorkerReport& report) {
  const auto fits = [&](uint64_t Quota::*resource, uint64_t wanted) {
    const uint64_t held = member.use.*resource;
    while (wanted > held) {
      uint64_t within_reach = room(resource, member.owner, member.policy.quota);
      if (wanted - held <= within_reach) break;
      if (!report.claim()) return false;
      const std::vector<Member*> candidates = disconnected(resource, member.owner, &member);
      for (const Member* other : candidates) within_reach += other->use.*resource;
      if (wanted - held > within_reach || !reclaim(candidates)) return false;
    }
    return true;
  };
  pb::Grant grant;
  grant.set_granted(member.working() && fits(&Quota::device_memory, report.device_memory_bytes()) &&
                    fits(&Quota::objects, report.objects()));
  if (grant.granted()) {
    member.use.device_memory = report.device_memory_bytes();
    member.use.objects = report.objects();
  }
  grant.set_device_memory_left(room(&Quota::device_memory, member.owner, member.policy.quota));
  return grant;
}

bool QuotaKeeper::make_room_on_gpu(const Member& member, uint32_t gpu) {
  if (gpu >= SessionPage::kMostGpus) return false;
  const bool under_way = std::ranges::any_of(reclaimed_, [&](const auto& entry) {
    return entry.first == member.owner.user && !entry.second->exit_status();
  });
  if (under_way) return true;
  std::vector<Member*> candidates = disconnected(&Quota::sessions, member.owner, &member);
  std::erase_if(candidates,
                [&](Member* other) { return other->page->gpus[gpu].memory_bytes == 0; });
  return reclaim(candidates);
}

void QuotaKeeper::check_host_memory() {
  std::vector<Member*> limited;
  for (auto& [key, member] : members_) {
    if (member.use.sessions == 0) continue;
    if (stricter(member.policy.quota.host_memory, settings_.server_quota.host_memory) == 0)
      continue;
    member.use.host_memory = member.process->resident_bytes();
    limited.push_back(&member);
  }
  // The largest pays, not the one that came last. A user over quota pays before the server's sum
  // is held against anyone else.
  std::sort(limited.begin(), limited.end(),
            [](Member* a, Member* b) { return a->use.host_memory > b->use.host_memory; });
  for (const bool whole_server : {false, true}) {
    for (Member* member : limited) {
      const uint64_t limit =
          (whole_server ? settings_.server_quota : member->policy.quota).host_memory;
      const auto over = [&] {
        return limit != 0 &&
               sum(&Quota::host_memory, whole_server ? nullptr : &member->owner) > limit;
      };
      while (over() && reclaim(disconnected(&Quota::host_memory, member->owner, nullptr))) {
      }
      if (!member->working() || !over()) continue;
      member->session->fail(concat("the session used ", format_size(member->use.host_memory),
                                   " of host memory, and ",
                                   whole_server ? "the server" : member->owner.user,
                                   " was over the quota of ", format_size(limit)));
      member->use = {};
    }
  }
}

}  // namespace vkr::front
