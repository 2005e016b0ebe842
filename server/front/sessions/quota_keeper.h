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

  // Both throw Refusal. The first changes nothing, and tells whether the second would end a
  // session.
  bool check_room_for_session(const Identity& who) const;
  void make_room_for_session(const Identity& who);

  // Gives a member, and its worker, the limits that the settings now have.
  void apply_settings(Member& member) const;

  pb::Grant claim(Member& member, const pb::WorkerReport& report);

  // Whether memory of the user's other sessions is on its way back to a GPU that is full.
  bool make_room_on_gpu(const Member& member, uint32_t gpu);

  void check_host_memory();

  // Of one user, or of all if null.
  uint64_t sum(uint64_t Quota::*resource, const Identity* who) const;

 private:
  // What a user could add before their own or the server's limit.
  uint64_t room(uint64_t Quota::*resource, const Identity& who, const Quota& own) const;

  Refusal no_room_for_session(const Identity& who) const;

  // The user's sessions that hold some of the resource, the one disconnected longest first.
  std::vector<Member*> disconnected(uint64_t Quota::*resource, const Identity& who,
                                    const Member* asking) const;

  // Ends the first that is still disconnected.
  bool reclaim(const std::vector<Member*>& candidates);

  const Settings& settings_;
  Members& members_;
  std::vector<std::pair<std::string, std::shared_ptr<WorkerProcess>>>
      reclaimed_;  // With their users.
};

}  // namespace vkr::front
