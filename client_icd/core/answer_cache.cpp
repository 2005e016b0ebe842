#include "client_icd/core/answer_cache.h"

namespace vkr::client {

std::shared_ptr<Reply> AnswerCache::ask(const Writer& call) {
  constexpr size_t kMostReplies = 16384;
  if (CallBatcher::is_too_large_to_gather(call)) return connection_.ask(call);
  const std::string_view request = text_of(call.view());
  const std::lock_guard lock(mutex_);
  if (const auto found = replies_.find(request); found != replies_.end()) return found->second;
  if (replies_.size() == kMostReplies) replies_.clear();
  return replies_.emplace(request, connection_.ask(call)).first->second;
}

}  // namespace vkr::client
