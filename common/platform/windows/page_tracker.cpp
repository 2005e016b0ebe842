// GetWriteWatch lists the written pages, with no exception handler. Windows does not say which
// pages are present, so all count as such.
#include "common/platform/page_tracker.h"

#include <windows.h>

#include <array>
#include <atomic>

namespace vkr {
namespace {

// Relative to `base`.
std::optional<std::vector<Range>> written_pages(uint8_t* base, size_t size) {
  std::vector<Range> written;
  std::array<void*, 1024> pages;
  for (uint64_t from = 0; from < size; from = written.back().end) {
    ULONG_PTR count = pages.size();
    DWORD granularity = 0;
    if (GetWriteWatch(0, base + from, size - from, pages.data(), &count, &granularity) != 0) {
      return std::nullopt;
    }
    for (void* page : std::span(pages).first(count)) {
      const uint64_t offset = static_cast<uint8_t*>(page) - base;
      if (written.empty() || written.back().end != offset) written.push_back({offset, offset});
      written.back().end += granularity;
    }
    if (count < pages.size()) break;
  }
  return written;
}

}  // namespace

PageTracker::PageTracker(bool enabled) : page_map_(enabled ? 0 : -1) {}
PageTracker::~PageTracker() = default;

bool PageTracker::watch(const Pages& pages) const {
  return page_map_ >= 0 && written_pages(pages.data(), page_size()).has_value();
}

std::optional<PageTracker::Scanned> PageTracker::scan(const Pages& pages) const {
  auto written = written_pages(pages.data(), pages.size());
  if (!written) return std::nullopt;
  return Scanned{{{0, pages.size()}}, std::move(*written)};
}

bool PageTracker::protect(std::span<const Stretch> stretches) {
  for (const Stretch stretch : stretches) ResetWriteWatch(stretch.data(), stretch.size());
  return true;
}

// A watched page may be written with no fault, so this never stands still.
uint64_t PageTracker::fault_count() {
  static std::atomic<uint64_t> count = 0;
  return ++count;
}

}  // namespace vkr
