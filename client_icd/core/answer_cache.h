#pragma once

#include <string>
#include <unordered_map>

#include "client_icd/connection/connection.h"
#include "common/base/text.h"

namespace vkr::client {

// Replies that depend on their request's bytes alone.
class AnswerCache {
 public:
  explicit AnswerCache(Connection& connection) : connection_(connection) {}

  // The reply to an identical earlier call, which may still be on its way, or else to this one.
  std::shared_ptr<Reply> ask(const Writer& call);

 private:
  Connection& connection_;
  Mutex<LockRank::kAnswerCache> mutex_;
  std::unordered_map<std::string, std::shared_ptr<Reply>, TextHash, std::equal_to<>> replies_;
};

}  // namespace vkr::client
