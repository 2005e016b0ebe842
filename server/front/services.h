#pragma once

#include <map>
#include <memory>

#include "server/front/rpc/connection_watch.h"
#include "server/front/rpc/health.h"
#include "server/front/sessions/session_registry.h"

namespace vkr::front {

// Answers calls by their method. Nothing of a call is read before its token is accepted. For the
// loop's thread.
class Services {
 public:
  Services(const Settings& settings, EventLoop& loop, Access& access, SessionRegistry& sessions,
           ConnectionWatch& connections)
      : settings_(settings),
        loop_(loop),
        access_(access),
        sessions_(sessions),
        connections_(connections) {}

  void handle(const std::shared_ptr<Call>& call);

  void stop_serving() { health_.stop_serving(); }

  // How many calls were turned down, by the name of the reason.
  const std::map<std::string, uint64_t>& refusals() const { return refusals_; }

 private:
  void route(const std::shared_ptr<Call>& call);
  void watch_health(const std::shared_ptr<Call>& call);
  void end_session(const Identity& who, const std::shared_ptr<Call>& call);
  void refuse(Call& call, const Refusal& refusal);

  const Settings& settings_;
  EventLoop& loop_;
  Access& access_;
  SessionRegistry& sessions_;
  ConnectionWatch& connections_;
  Health health_;
  std::map<std::string, uint64_t> refusals_{
      {"token", 0}, {"quota", 0}, {"unavailable", 0}, {"other", 0}};
  Clock::time_point next_refusal_line_;
};

}  // namespace vkr::front
