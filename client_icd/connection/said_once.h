#pragma once

#include <mutex>
#include <string>
#include <unordered_set>

#include "client_icd/connection/lock_order.h"

namespace vkr::client {

// Keeps a slip that a program makes in every frame from filling the terminal.
class SaidOnce {
 public:
  bool is_new(const std::string& text) {
    constexpr size_t kMostTexts = 200;
    const std::lock_guard lock(mutex_);
    return said_.size() < kMostTexts && said_.insert(text).second;
  }

 private:
  LeafMutex mutex_;
  std::unordered_set<std::string> said_;
};

}  // namespace vkr::client
