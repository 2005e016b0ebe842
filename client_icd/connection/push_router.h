#pragma once

#include <memory>
#include <string>
#include <unordered_map>

#include "client_icd/connection/monitor.h"
#include "common/wire/ids.h"
#include "common/wire/messages.h"
#include "common/wire/writer.h"

namespace vkr::client {

// State that the server pushes news about. The receiving thread shares it with the object that it
// belongs to, because the program may destroy that object at any time. Each method runs on that
// thread, may throw ProtocolError, and must never send.
class PushTarget {
 public:
  virtual ~PushTarget() = default;

  // With no lock held.
  virtual void take_memory_change(Bytes /*delta*/) {}
  virtual void take_frame(const pb::Frame& /*piece*/) {}

  // With the monitor's lock held.
  virtual void take_query_results(const pb::QueryResults& /*results*/) {}
  virtual void take_event_state(const pb::EventState& /*state*/) {}
  virtual void take_completion(const pb::Completion& /*completion*/) {}

  // For waits that are not the monitor's. With its lock held, on any thread.
  virtual void session_lost() {}
};

// Hands what the server pushes to the targets that it names. News of one that is gone is dropped.
class PushRouter {
 public:
  explicit PushRouter(Monitor& monitor) : monitor_(monitor) {}

  void add(Id id, std::shared_ptr<PushTarget> target);
  void remove(Id id);

  // For the receiving thread. Throws ProtocolError.
  void route(const pb::ServerMessage& message);

  // Needs the monitor's lock.
  void session_lost();

 private:
  std::shared_ptr<PushTarget> find(Id id) const;

  Monitor& monitor_;
  std::unordered_map<Id, std::shared_ptr<PushTarget>> targets_;  // Under the monitor's lock.
  std::string scratch_;
};

}  // namespace vkr::client
