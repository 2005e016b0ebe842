#pragma once

#include <map>
#include <memory>
#include <string>

#include "server/front/admin/access.h"
#include "server/front/admin/metrics.h"
#include "server/front/sessions/content_caches.h"
#include "server/front/sessions/session.h"
#include "server/front/sessions/ticket_registry.h"

namespace vkr::front {

// The sessions of the server: who gets one, what each may use, and when one has to end. For the
// loop's thread. Methods that act for a client throw Refusal.
class SessionRegistry {
 public:
  SessionRegistry(const Settings& settings, WorkerPool& workers)
      : settings_(settings), workers_(workers) {}

  void check_admission(const Identity& who) const;

  // Opens a session for the call, or resumes the one that it names.
  void admit(const Identity& who, const std::shared_ptr<Call>& call);

  // Any session for an admin, and else the caller's own.
  void end(const Identity& who, uint64_t number);
  void end_all(const std::string& reason);

  // Drops the sessions that are over, and ends those that are past a limit. Call it often.
  void check();

  // Call it about once a second.
  void end_revoked(const Access& access);

  void start_draining() { draining_ = true; }
  bool draining() const { return draining_; }
  size_t size() const { return members_.size(); }

  pb::StatusReply status(const Identity& who) const;
  Totals totals() const;

 private:
  struct Member {
    std::shared_ptr<Session> session;
    std::shared_ptr<WorkerProcess> process;
    std::shared_ptr<WorkerControl> control;
    Identity owner;
    std::string secret;
    UserPolicy policy;
    Clock::time_point start;
    Clock::time_point last_heartbeat;
    Quota use;  // Its share of each quota. Nothing once its work has ended.
    bool token_was_missing = false;
  };

  void open(const Identity& who, const std::shared_ptr<Call>& call, const std::string& key);
  void on_report(Member& member, const pb::WorkerReport& report);
  void check_times(Member& member, const SessionState& state, Clock::time_point now) const;
  void check_host_memory();

  // Of one user, or of all if null.
  uint64_t sum(uint64_t Quota::*resource, const Identity* who) const;
  // What the member could add before its user's or the server's limit.
  uint64_t room(uint64_t Quota::*resource, const Member& member) const;

  const Settings& settings_;
  WorkerPool& workers_;
  ContentCaches caches_{settings_};
  TicketRegistry tickets_;
  std::map<std::string, Member> members_;  // By the key that the client chose.
  Totals totals_;                          // With the traffic of past sessions only.
  bool draining_ = false;
};

}  // namespace vkr::front
