#pragma once

#include <optional>
#include <vector>

#include "common/base/range.h"
#include "common/platform/pages.h"

namespace vkr {

// Asks the kernel which pages were written, with no signal handler: userfaultfd's asynchronous
// write protection and PAGEMAP_SCAN (Linux 6.7). Where those are refused, `watch` is false.
// A page counts as written from its first touch until `protect`, and again from its next write.
class PageTracker {
 public:
  explicit PageTracker(bool enabled);
  ~PageTracker();
  PageTracker(const PageTracker&) = delete;
  PageTracker& operator=(const PageTracker&) = delete;

  [[nodiscard]] bool watch(const Pages& pages) const;

  // The written pages, as offsets, or nothing if the kernel does not answer.
  std::optional<std::vector<Range>> written(const Pages& pages) const;
  [[nodiscard]] bool protect(const Pages& pages, Range range) const;

  // Page faults of this process so far. While it stands still, no further page has been written.
  static uint64_t fault_count();

 private:
  int faults_ = -1;
  int page_map_ = -1;
};

}  // namespace vkr
