#pragma once

#include <chrono>
#include <optional>
#include <span>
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

  // Offsets, in order.
  struct Scanned {
    std::vector<Range> present;
    std::vector<Range> written;
  };

  // Nothing if the kernel does not answer.
  std::optional<Scanned> scan(const Pages& pages) const;
  // A page that is pinned changes with no fault, so this leaves all of them as written if any may
  // be. To pin a protected page is to write it.
  using Stretch = std::span<uint8_t>;
  [[nodiscard]] bool protect(std::span<const Stretch> stretches);

  // The look for pins takes time, so those who can wait should.
  bool protection_is_due() const { return std::chrono::steady_clock::now() >= next_protection_; }

  // Page faults of this process so far. While it stands still, only another process can have
  // written a further page.
  static uint64_t fault_count();

 private:
  bool set_protection(Stretch stretch, bool on) const;

  std::chrono::steady_clock::time_point next_protection_;
  int faults_ = -1;
  int page_map_ = -1;
};

}  // namespace vkr
