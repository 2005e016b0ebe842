#include "common/platform/page_tracker.h"
#include "common/platform/pinned_pages.h"

#include <fcntl.h>
#include <linux/userfaultfd.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <span>

namespace vkr {
namespace {

// The kernel's interface, which Debian 12's headers predate.
constexpr uint64_t kFeatureWriteProtectUnpopulated = 1 << 13;
constexpr uint64_t kFeatureWriteProtectAsync = 1 << 15;
constexpr uint64_t kScanCheckAsync = 1 << 1;
constexpr uint64_t kPageWritten = 1 << 1;
constexpr uint64_t kPagePresent = 1 << 3;
constexpr uint64_t kPageSwapped = 1 << 4;

struct Region {
  uint64_t start, end, categories;
};

struct Scan {
  uint64_t size, flags, start, end, walk_end, regions, region_count, max_pages;
  uint64_t category_inverted, category_mask, category_any_of, return_mask;
};

constexpr auto kPageMapScan = _IOWR('f', 16, Scan);

uint64_t address_of(const void* pointer) { return reinterpret_cast<uintptr_t>(pointer); }

}  // namespace

PageTracker::PageTracker(bool enabled) {
  if (!enabled) return;
  faults_ = static_cast<int>(syscall(SYS_userfaultfd, O_CLOEXEC | UFFD_USER_MODE_ONLY));
  uffdio_api api{UFFD_API, kFeatureWriteProtectAsync | kFeatureWriteProtectUnpopulated};
  if (faults_ >= 0 && ioctl(faults_, UFFDIO_API, &api) == 0) {
    page_map_ = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
  }
}

PageTracker::~PageTracker() {
  if (faults_ >= 0) close(faults_);
  if (page_map_ >= 0) close(page_map_);
}

bool PageTracker::watch(const Pages& pages) const {
  uffdio_register request{{address_of(pages.data()), pages.size()}, UFFDIO_REGISTER_MODE_WP};
  // Pages that have been moved may still bear the protection of their old place.
  return page_map_ >= 0 && ioctl(faults_, UFFDIO_REGISTER, &request) == 0 &&
         set_protection({pages.data(), pages.size()}, false);
}

std::optional<PageTracker::Scanned> PageTracker::scan(const Pages& pages) const {
  const uint64_t base = address_of(pages.data());
  std::array<Region, 128> regions{};
  Scan scan{.size = sizeof(Scan),
            .flags = kScanCheckAsync,
            .start = base,
            .end = base + pages.size(),
            .regions = address_of(regions.data()),
            .region_count = regions.size(),

            .category_any_of = kPagePresent | kPageSwapped,
            .return_mask = kPageWritten};
  Scanned found;
  for (; scan.start < scan.end; scan.start = scan.walk_end) {
    const int count = ioctl(page_map_, kPageMapScan, &scan);
    if (count < 0 || scan.walk_end <= scan.start) return std::nullopt;
    for (const Region& region : std::span(regions).first(count)) {
      const Range range{region.start - base, region.end - base};
      if (region.categories & kPageWritten) found.written.push_back(range);
      if (found.present.empty() || found.present.back().end != range.begin)
        found.present.push_back(range);
      found.present.back().end = range.end;
    }
  }
  return found;
}

bool PageTracker::set_protection(Stretch stretch, bool on) const {
  uffdio_writeprotect request{{address_of(stretch.data()), stretch.size()},
                              on ? UFFDIO_WRITEPROTECT_MODE_WP : 0};
  return ioctl(faults_, UFFDIO_WRITEPROTECT, &request) == 0;
}

// The look comes after the protection, so that no pin can be taken between the two.
bool PageTracker::protect(std::span<const Stretch> stretches) {
  using Clock = std::chrono::steady_clock;
  for (const Stretch stretch : stretches) set_protection(stretch, true);
  const auto start = Clock::now();
  const bool pinned = may_have_pinned_pages();
  next_protection_ = start + (pinned ? std::chrono::seconds(1) : 20 * (Clock::now() - start));
  if (!pinned) return true;
  for (const Stretch stretch : stretches) set_protection(stretch, false);
  return false;
}

uint64_t PageTracker::fault_count() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<uint64_t>(usage.ru_minflt) + usage.ru_majflt;
}

}  // namespace vkr
