#pragma once

#include <map>
#include <memory>
#include <string>

#include "server/front/admin/access.h"
#include "server/front/admin/metrics.h"
#include "server/front/sessions/content_caches.h"
#include "server/front/sessions/gpu_accounts.h"
#include "server/front/sessions/quota_keeper.h"
#include "server/front/sessions/session.h"
#include "server/front/sessions/ticket_registry.h"

namespace vkr::front {

// The sessions of the server: who gets one, what each may use, and when one has to end. For the
// loop's thread. Methods that act for a client throw Refusal.
class SessionRegistry {
 public:
  SessionRegistry(const Settings& settings, WorkerPool& workers)
      : settings_(settings), workers_(workers) {}

  // Throws Refusal. True if a new session would take the place of a disconnected one.
  bool check_admission(const Identity& who) const;

  // Opens a session for the call, or resumes the one that it names.
  void admit(const Identity& who, const std::shared_ptr<Call>& call);

  // Any session for an admin, and else the caller's own.
  void end(const Identity& who, uint64_t number);
  void end_all(const std::string& reason);

  // Drops the sessions that are over, and ends those that are past a limit. Call it often.
  void check();

  // Call it about once a second.
  void end_revoked(const Access& access);

  // For the sessions that are open too.
  void apply_settings();

  // Measures the time since the last call, and returns when the next is due.
  std::chrono::milliseconds share_gpu_time();

  void start_draining() { draining_ = true; }
  bool draining() const { return draining_; }
  size_t size() const { return members_.size(); }

  pb::StatusReply status(const Identity& who) const;
  Totals totals() const;

 private:
  void open(const Identity& who, const std::shared_ptr<Call>& call, const std::string& key);
  void on_report(Member& member, const pb::WorkerReport& report);
  void check_times(Member& member, const SessionState& state, Clock::time_point now) const;
  static void log_totals(const Member& member, const SessionState& state);

  const Settings& settings_;
  WorkerPool& workers_;
  ContentCaches caches_{settings_};
  TicketRegistry tickets_;
  Members members_;
  QuotaKeeper quotas_{settings_, members_};
  GpuAccounts gpu_accounts_;
  Totals totals_;  // With the traffic of past sessions only.
  bool draining_ = false;
};

}  // namespace vkr::front
