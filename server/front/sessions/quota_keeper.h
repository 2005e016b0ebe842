#pragma once

#include "generated/worker.pb.h"
#include "server/front/sessions/member.h"

namespace vkr::front {

// Holds sessions to their users' quotas and the server's. Before a user is refused anything, that
// user's disconnected sessions end: most are programs that were killed. For the loop's thread.
class QuotaKeeper {
 public:
  QuotaKeeper(const Settings& settings, Members& members)
      : settings_(settings), members_(members) {}

  // Throws Refusal.
  void make_room_for_session(const Identity& who);

  // Gives a member, and its worker, the limits that the settings now have.
  void apply_settings(Member& member) const;

  pb::Grant claim(Member& member, const pb::WorkerReport& report);

  // Whether memory of the user's other sessions is on its way back to a GPU that is full.
  bool make_room_on_gpu(const Member& member);

  void check_host_memory();

  // Of one user, or of all if null.
  uint64_t sum(uint64_t Quota::*resource, const Identity* who) const;

 private:
  // What a user could add before their own or the server's limit.
  uint64_t room(uint64_t Quota::*resource, const Identity& who, const Quota& own) const;

  // Ends the user's session that has been disconnected longest and holds some of the resource.
  bool reclaim(uint64_t Quota::*resource, const Identity& who, const Member* asking);

  const Settings& settings_;
  Members& members_;
  std::vector<std::pair<std::string, std::shared_ptr<WorkerProcess>>>
      reclaimed_;  // With their users.
};

}  // namespace vkr::front
