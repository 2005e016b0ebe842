#include "server/front/sessions/session_registry.h"

#include <algorithm>
#include <charconv>

#include "common/base/text.h"
#include "common/settings/secret.h"
#include "common/settings/values.h"
#include "common/transport/service.h"

namespace vkr::front {
namespace {

constexpr size_t kShortestSecret = 32;
constexpr size_t kLongestHeaderValue = 256;

bool may_see(const Identity& who, const Identity& owner) {
  return who.admin || who.user == owner.user;
}

// A new token under an old name may be another person's.
std::string owner_key(const Identity& who) { return concat(who.user, " ", who.digest); }

// Of two limits, where 0 means none.
uint64_t stricter(uint64_t a, uint64_t b) { return a == 0 || b == 0 ? a + b : std::min(a, b); }

}  // namespace

uint64_t SessionRegistry::sum(uint64_t Quota::*resource, const Identity* who) const {
  uint64_t total = 0;
  for (const auto& [key, member] : members_) {
    if (who == nullptr || member.owner.user == who->user) total += member.use.*resource;
  }
  return total;
}

uint64_t SessionRegistry::room(uint64_t Quota::*resource, const Member& member) const {
  const auto below = [&](uint64_t limit, const Identity* who) {
    return limit == 0 ? UINT64_MAX : limit - std::min(limit, sum(resource, who));
  };
  return std::min(below(settings_.server_quota.*resource, nullptr),
                  below(member.policy.quota.*resource, &member.owner));
}

void SessionRegistry::check_admission(const Identity& who) const {
  if (draining_) {
    throw Refusal(GRPC_STATUS_UNAVAILABLE,
                  "it is shutting down. Try again later, or use another server");
  }
  const uint64_t own_limit = settings_.policy_for(who.user).quota.sessions;
  if (own_limit != 0 && sum(&Quota::sessions, &who) >= own_limit) {
    throw Refusal(GRPC_STATUS_RESOURCE_EXHAUSTED,
                  concat(who.user, " has reached the quota of sessions, which is ", own_limit,
                         ". Close a program, or see: vkremote status"));
  }
  const uint64_t limit = settings_.server_quota.sessions;
  if (limit != 0 && sum(&Quota::sessions, nullptr) >= limit) {
    throw Refusal(
        GRPC_STATUS_RESOURCE_EXHAUSTED,
        concat("it is full (max_sessions is ", limit, "). Try again later, or use another server"));
  }
}

void SessionRegistry::admit(const Identity& who, const std::shared_ptr<Call>& call) {
  const std::string_view name = call->header(service::kSessionHeader);
  const std::string_view secret = call->header(service::kSecretHeader);
  if (name.empty() || secret.size() < kShortestSecret) {
    throw Refusal(GRPC_STATUS_INVALID_ARGUMENT,
                  "a session needs a name, and a secret of 32 characters or more");
  }
  // Each user has a space of names of their own.
  const std::string key = concat(who.user, " ", name);
  const auto found = members_.find(key);
  if (found != members_.end() && same_secret(found->second.secret, secret)) {
    ++totals_.resumes;
    return found->second.session->attach(call);
  }
  if (found != members_.end() || !call->header(service::kResumeHeader).empty()) {
    throw Refusal(
        GRPC_STATUS_NOT_FOUND,
        "it has no such session. It was restarted, or the connection was broken for too long");
  }
  // A client may be back before the timer has noticed the end of its last session.
  check();
  check_admission(who);
  const std::string_view condition = call->header(service::kMostSessionsHeader);
  size_t most_sessions = SIZE_MAX;
  std::from_chars(condition.begin(), condition.end(), most_sessions);
  if (size() > most_sessions) throw Refusal(GRPC_STATUS_ABORTED, "its load has risen");
  open(who, call, key);
}

void SessionRegistry::open(const Identity& who, const std::shared_ptr<Call>& call,
                           const std::string& key) {
  Worker worker;
  try {
    worker = workers_.take(who.user);
  } catch (const std::system_error& error) {
    log::error(concat("cannot start a worker: ", error.what()));
    throw Refusal(GRPC_STATUS_UNAVAILABLE, concat("it cannot start a worker (", error.what(), ")"));
  }
  Member& member = members_[key] = {.process = worker.process,
                                    .control = worker.control,
                                    .owner = who,
                                    .secret = std::string(call->header(service::kSecretHeader)),
                                    .policy = settings_.policy_for(who.user),
                                    .start = Clock::now(),
                                    .last_heartbeat = Clock::now(),
                                    .use = {.sessions = 1}};
  pb::SessionLimits limits;
  limits.mutable_allowed_gpus()->Add(member.policy.gpus.begin(), member.policy.gpus.end());
  limits.set_wanted_gpu(printable(call->header(service::kGpuHeader), kLongestHeaderValue));
  limits.set_device_memory_bytes(
      stricter(member.policy.quota.device_memory, settings_.server_quota.device_memory));
  limits.set_shared_gpus(settings_.private_digest.empty());
  limits.set_objects(stricter(member.policy.quota.objects, settings_.server_quota.objects));
  const auto in_use = [this](const std::string& owner) {
    return std::ranges::any_of(members_, [&](const auto& entry) {
      return entry.second.use.sessions > 0 && owner_key(entry.second.owner) == owner;
    });
  };
  member.control->send(limits, caches_.open(owner_key(who), in_use));
  member.control->listen([this, &member](const pb::WorkerReport& report, Descriptor passed) {
    if (!report.has_ticket()) return on_report(member, report);
    tickets_.serve(owner_key(member.owner), member.session->number(), report.ticket(),
                   std::move(passed), *member.control);
  });

  member.session = std::make_shared<Session>(
      SessionTerms{++totals_.sessions, who.user, settings_.resume_window}, worker.process,
      std::move(worker.link),
      LocalPeer(is_loopback(call->peer()) ? call->header(service::kProcessHeader) : ""));
  member.session->attach(call);
}

void SessionRegistry::on_report(Member& member, const pb::WorkerReport& report) {
  member.last_heartbeat = Clock::now();
  if (report.has_gpus() && workers_.awaiting_gpus()) workers_.note_gpus(report.gpus());
  // No report, however false, takes a member past its quota.
  const auto fits = [&](uint64_t Quota::*resource, uint64_t wanted) {
    const uint64_t held = member.use.*resource;
    return wanted <= held || wanted - held <= room(resource, member);
  };
  pb::Grant grant;
  grant.set_granted(fits(&Quota::device_memory, report.device_memory_bytes()) &&
                    fits(&Quota::objects, report.objects()));
  if (grant.granted()) {
    member.use.device_memory = report.device_memory_bytes();
    member.use.objects = report.objects();
  }
  if (!report.claim()) return;
  grant.set_device_memory_left(room(&Quota::device_memory, member));
  member.control->send(grant);
}

void SessionRegistry::end(const Identity& who, uint64_t number) {
  for (const auto& [key, member] : members_) {
    if (member.session->number() == number && may_see(who, member.owner)) {
      return member.session->fail(concat(who.user, " has ended this session"));
    }
  }
  throw Refusal(GRPC_STATUS_NOT_FOUND, concat(who.admin ? "there is" : "you have", " no session ",
                                              number, ". See: vkremote status"));
}

void SessionRegistry::end_all(const std::string& reason) {
  for (const auto& [key, member] : members_) member.session->fail(reason);
}

void SessionRegistry::end_revoked(const Access& access) {
  for (auto& [key, member] : members_) {
    // An editor may leave the file empty for a moment, so it takes two looks.
    const bool missing = access.is_revoked(member.owner);
    if (std::exchange(member.token_was_missing, missing) && missing) {
      member.session->fail("the token has been revoked");
    }
  }
}

void SessionRegistry::check() {
  const auto now = Clock::now();
  for (auto entry = members_.begin(); entry != members_.end();) {
    Member& member = entry->second;
    const SessionState state = member.session->check(now);
    if (!state.working) member.use = {};
    if (state.working) check_times(member, state, now);
    if (!state.over) {
      ++entry;
      continue;
    }
    totals_.failed_sessions += state.failed ? 1 : 0;
    totals_.bytes_from_clients += state.bytes_from_client;
    totals_.bytes_to_clients += state.bytes_to_client;
    tickets_.end_session(member.session->number(), now);
    entry = members_.erase(entry);
  }
  tickets_.expire(now);
  check_host_memory();
}

void SessionRegistry::check_times(Member& member, const SessionState& state,
                                  Clock::time_point now) const {
  const auto past = [now](Clock::time_point since, std::chrono::milliseconds limit) {
    return limit.count() != 0 && now - since > limit;
  };
  if (state.waiting_for_client) member.last_heartbeat = now;
  if (past(member.last_heartbeat + kHeartbeatPeriod, settings_.stuck_time)) {
    member.session->fail(concat("the worker was stuck in one call for more than ",
                                format_duration(settings_.stuck_time),
                                " (the server's stuck_time)"));
  } else if (state.answered && past(state.last_message, member.policy.idle_time)) {
    member.session->fail(concat("the session was idle for more than ",
                                format_duration(member.policy.idle_time),
                                " (the server's idle_time)"));
  }
}

void SessionRegistry::check_host_memory() {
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
      if (limit == 0 || sum(&Quota::host_memory, whole_server ? nullptr : &member->owner) <= limit)
        continue;
      member->session->fail(concat("the session used ", format_size(member->use.host_memory),
                                   " of host memory, and ",
                                   whole_server ? "the server" : member->owner.user,
                                   " was over the quota of ", format_size(limit)));
      member->use = {};
    }
  }
}

pb::StatusReply SessionRegistry::status(const Identity& who) const {
  pb::StatusReply reply;
  reply.set_release(VKREMOTE_VERSION);
  reply.set_draining(draining_);
  reply.set_starting(workers_.awaiting_gpus());
  reply.set_user(who.user);
  reply.set_admin(who.admin);
  reply.set_session_count(size());
  reply.set_max_sessions(std::min<uint64_t>(settings_.server_quota.sessions, UINT32_MAX));
  *reply.mutable_gpus() = workers_.gpus().gpus();
  *reply.mutable_idle_drivers() = workers_.gpus().idle_drivers();
  for (const auto& [key, member] : members_) {
    if (!may_see(who, member.owner)) continue;
    const SessionState state = member.session->state();
    pb::SessionStatus& session = *reply.add_sessions();
    session.set_number(member.session->number());
    session.set_user(member.owner.user);
    session.set_program(state.program);
    session.set_peer(state.peer);
    session.set_age_ms((Clock::now() - member.start) / std::chrono::milliseconds(1));
    session.set_device_memory_bytes(member.use.device_memory);
    session.set_host_memory_bytes(member.process->resident_bytes());
    session.set_objects(member.use.objects);
    session.set_bytes_from_client(state.bytes_from_client);
    session.set_bytes_to_client(state.bytes_to_client);
  }
  std::sort(reply.mutable_sessions()->pointer_begin(), reply.mutable_sessions()->pointer_end(),
            [](const auto* a, const auto* b) { return a->number() < b->number(); });
  return reply;
}

Totals SessionRegistry::totals() const {
  Totals totals = totals_;
  for (const auto& [key, member] : members_) {
    const SessionState state = member.session->state();
    totals.bytes_from_clients += state.bytes_from_client;
    totals.bytes_to_clients += state.bytes_to_client;
  }
  return totals;
}

}  // namespace vkr::front
