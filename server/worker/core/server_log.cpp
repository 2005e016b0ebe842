#include "server/worker/core/server_log.h"

#include <cstdio>
#include <mutex>
#include <set>

namespace vkr::worker {

void log_once(const std::string& text) {
  static std::mutex mutex;
  static auto& said = *new std::set<std::string>;
  const std::lock_guard lock(mutex);
  if (said.insert(text).second) std::fputs((text + "\n").c_str(), stderr);
}

}  // namespace vkr::worker
