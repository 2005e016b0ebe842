#pragma once

#include <future>
#include <memory>

#include "common/platform/thread.h"

namespace vkr {

// Runs work on a thread of its own. Unlike with std::async, the caller may give up on the result
// without waiting, so the work must own all that it uses.
template <typename Work>
auto in_background(Work work) {
  auto task = std::make_shared<std::packaged_task<decltype(work())()>>(std::move(work));
  auto result = task->get_future();
  start_thread("vkr-connect", [task] { (*task)(); }).detach();
  return result;
}

}  // namespace vkr
