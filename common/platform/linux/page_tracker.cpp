#include "common/platform/page_tracker.h"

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
  return page_map_ >= 0 && ioctl(faults_, UFFDIO_REGISTER, &request) == 0;
}

std::optional<std::vector<Range>> PageTracker::written(const Pages& pages) const {
  const uint64_t base = address_of(pages.data());
  std::array<Region, 128> regions{};
  Scan scan{.size = sizeof(Scan),
            .flags = kScanCheckAsync,
            .start = base,
            .end = base + pages.size(),
            .regions = address_of(regions.data()),
            .region_count = regions.size(),
            .category_mask = kPageWritten,
            .category_any_of = kPagePresent | kPageSwapped,
            .return_mask = kPageWritten};
  std::vector<Range> ranges;
  for (; scan.start < scan.end; scan.start = scan.walk_end) {
    const int count = ioctl(page_map_, kPageMapScan, &scan);
    if (count < 0 || scan.walk_end <= scan.start) return std::nullopt;
    for (const Region& region : std::span(regions).first(count)) {
      ranges.push_back({region.start - base, region.end - base});
    }
  }
  return ranges;
}

bool PageTracker::protect(const Pages& pages, Range range) const {
  uffdio_writeprotect request{{address_of(pages.data()) + range.begin, range.size()},
                              UFFDIO_WRITEPROTECT_MODE_WP};
  return ioctl(faults_, UFFDIO_WRITEPROTECT, &request) == 0;
}

uint64_t PageTracker::fault_count() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<uint64_t>(usage.ru_minflt) + usage.ru_majflt;
}

}  // namespace vkr
