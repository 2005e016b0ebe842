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

// A new token under an old name may be another person's.
std::string owner_key(const Identity& who) { return concat(who.user, " ", who.digest); }

}  // namespace

bool SessionRegistry::check_admission(const Identity& who) const {
  if (draining_) {
    throw Refusal(GRPC_STATUS_UNAVAILABLE,
                  "it is shutting down. Try again later, or use another server");
  }
  return quotas_.check_room_for_session(who);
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
    throw Refusal(GRPC_STATUS_NOT_FOUND,
                  "it has no such session. It was restarted, the connection was broken for too "
                  "long, or your other programs needed the session's room");
  }
  // A client may be back before the timer has noticed the end of its last session.
  check();
  check_admission(who);
  const std::string_view condition = call->header(service::kMostSessionsHeader);
  size_t most_sessions = SIZE_MAX;
  std::from_chars(condition.begin(), condition.end(), most_sessions);
  if (size() > most_sessions) throw Refusal(GRPC_STATUS_ABORTED, "its load has risen");
  quotas_.make_room_for_session(who);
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
                                    .page = worker.page,
                                    .owner = who,
                                    .secret = std::string(call->header(service::kSecretHeader)),

                                    .start = Clock::now(),
                                    .last_heartbeat = Clock::now(),
                                    .use = {.sessions = 1}};
  quotas_.apply_settings(member);
  pb::SessionLimits limits;
  limits.mutable_allowed_gpus()->Add(member.policy.gpus.begin(), member.policy.gpus.end());
  limits.set_wanted_gpu(printable(call->header(service::kGpuHeader), kLongestHeaderValue));
  limits.set_cache_is_private(!who.digest.empty());
  limits.set_shared_gpus(settings_.private_digest.empty());

  const auto in_use = [this](const std::string& owner) {
    return std::ranges::any_of(members_, [&](const auto& entry) {
      return entry.second.use.sessions > 0 && owner_key(entry.second.owner) == owner;
    });
  };
  member.control->send(limits, caches_.open(owner_key(who), in_use));
  pb::DiskCacheLimits on_disk;
  const Descriptor disk_cache = open_disk_cache(settings_, owner_key(who), on_disk);
  member.control->send(on_disk, disk_cache.get());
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
  pb::Grant grant;
  if (report.gpu_is_full()) {
    grant.set_granted(quotas_.make_room_on_gpu(member, report.full_gpu()));
  } else {
    grant = quotas_.claim(member, report);
  }
  if (report.claim() || report.gpu_is_full()) member.control->send(grant);
}

void SessionRegistry::apply_settings() {
  for (auto& [key, member] : members_) quotas_.apply_settings(member);
}

std::chrono::milliseconds SessionRegistry::share_gpu_time() {
  constexpr std::chrono::milliseconds kWithShares{10};
  constexpr std::chrono::milliseconds kOnlyMeasuring{100};
  gpu_accounts_.sample(members_, workers_.gpus().gpus_size());
  const bool any = members_.size() > 1 && std::ranges::any_of(members_, [](const auto& entry) {
                     return entry.second.policy.gpu_share > 0;
                   });
  return any ? kWithShares : kOnlyMeasuring;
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
    if (!state.working && !std::exchange(member.totals_logged, true)) {
      gpu_accounts_.sample(members_, workers_.gpus().gpus_size());
      log_totals(member, state);
      member.use = {};
    }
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
  quotas_.check_host_memory();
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
  } else if (const int64_t since = member.page->running_since;
             since > 0 &&
             past(Clock::time_point(std::chrono::nanoseconds(since)), settings_.stuck_time)) {
    member.session->fail(concat("a submission ran for more than ",
                                format_duration(settings_.stuck_time),
                                " (the server's stuck_time). One of its shaders may never end"));
  } else if (state.answered &&
             past(std::max(state.last_message, member.last_gpu_work), member.policy.idle_time)) {
    member.session->fail(concat("the session was idle for more than ",
                                format_duration(member.policy.idle_time),
                                " (the server's idle_time)"));
  }
}

}  // namespace vkr::front
