// What the registry tells about its sessions: in the status, the metrics and the log.

#include <algorithm>

#include "common/base/text.h"
#include "common/settings/values.h"
#include "server/front/admin/log.h"
#include "server/front/sessions/session_registry.h"

namespace vkr::front {
namespace {

uint64_t in_milliseconds(std::chrono::nanoseconds time) {
  return time / std::chrono::milliseconds(1);
}

uint64_t memory_used_on(uint32_t gpu, const Members& members) {
  uint64_t used = 0;
  for (const auto& [key, member] : members) {
    if (member.working() && gpu < SessionPage::kMostGpus)
      used += member.page->gpus[gpu].memory_bytes;
  }
  return used;
}

void describe_quota(const UserPolicy& policy, pb::StatusReply& reply) {
  pb::QuotaStatus& quota = *reply.mutable_quota();
  quota.set_gpu_share(policy.gpu_share);
  pb::Resources& limits = *quota.mutable_limits();
  limits.set_sessions(policy.quota.sessions);
  limits.set_device_memory_bytes(policy.quota.device_memory);
  limits.set_host_memory_bytes(policy.quota.host_memory);
  limits.set_objects(policy.quota.objects);
  pb::Resources& used = *quota.mutable_used();
  for (const pb::SessionStatus& session : reply.sessions()) {
    if (session.user() != reply.user()) continue;
    used.set_sessions(used.sessions() + 1);
    used.set_device_memory_bytes(used.device_memory_bytes() + session.device_memory_bytes());
    used.set_host_memory_bytes(used.host_memory_bytes() + session.host_memory_bytes());
    used.set_objects(used.objects() + session.objects());
  }
}

}  // namespace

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
  for (pb::GpuStatus& gpu : *reply.mutable_gpus()) {
    gpu.set_busy_ms(in_milliseconds(gpu_accounts_.busy_time(gpu.index())));
    gpu.set_used_memory_bytes(memory_used_on(gpu.index(), members_));
  }
  *reply.mutable_idle_drivers() = workers_.gpus().idle_drivers();
  for (const auto& [key, member] : members_) {
    if (!may_see(who, member.owner)) continue;
    const SessionState state = member.session->state();
    pb::SessionStatus& session = *reply.add_sessions();
    session.set_number(member.session->number());
    session.set_user(member.owner.user);
    session.set_program(state.program);
    session.set_peer(state.peer);
    session.set_age_ms(in_milliseconds(Clock::now() - member.start));
    session.set_device_memory_bytes(member.use.device_memory);
    session.set_host_memory_bytes(member.process->resident_bytes());
    session.set_objects(member.working() ? member.page->objects.load() : 0);
    session.set_gpu_time_ms(in_milliseconds(member.gpu_time));
    session.set_worker_pid(member.process->id());
    session.set_client_pid(state.client_pid);
    session.set_bytes_from_client(state.bytes_from_client);
    session.set_bytes_to_client(state.bytes_to_client);
  }
  std::sort(reply.mutable_sessions()->pointer_begin(), reply.mutable_sessions()->pointer_end(),
            [](const auto* a, const auto* b) { return a->number() < b->number(); });
  describe_quota(settings_.policy_for(who.user), reply);
  return reply;
}

Totals SessionRegistry::totals() const {
  Totals totals = totals_;
  totals.gpu_time = gpu_accounts_.by_user();
  for (const auto& [key, member] : members_) {
    const SessionState state = member.session->state();
    totals.bytes_from_clients += state.bytes_from_client;
    totals.bytes_to_clients += state.bytes_to_client;
  }
  return totals;
}

void SessionRegistry::log_totals(const Member& member, const SessionState& state) {
  const auto time = [](std::chrono::nanoseconds span) {
    return format_duration(std::chrono::milliseconds(in_milliseconds(span)));
  };
  log::info(concat(
      describe_session(member.session->number(), member.owner.user, state.program),
      " totals: ran for ", time(Clock::now() - member.start), ", GPU time ", time(member.gpu_time),
      ", peak GPU memory ", format_size(member.page->peak_memory), ", received ",
      format_size(state.bytes_from_client), ", sent ", format_size(state.bytes_to_client)));
}

}  // namespace vkr::front
