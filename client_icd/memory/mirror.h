#pragma once

#include <functional>
#include <mutex>

#include "client_icd/connection/push_router.h"
#include "client_icd/memory/baseline_holes.h"
#include "common/memory/delta.h"
#include "common/platform/page_tracker.h"

namespace vkr::client {

// The client's copy of one host-visible allocation, which the program maps.
//
// Host writes are found by comparing with the baseline. With a page tracker only written pages are
// compared. A fault on a protected page costs as much as comparing it a hundred times, so a page is
// protected again only after it has stayed the same for a while.
//
// `take_memory_change` runs on the receiving thread. The device's MirroredMemory serialises all
// else.
class Mirror : public PushTarget {
 public:
  struct Send {
    std::function<void(Bytes)> delta;
    std::function<void(uint64_t offset, Bytes)> content;  // Only if one of the next two is set.
    bool cached = false;                                  // The server caches content.
    bool leave_holes = false;                             // See BaselineHoles.
    bool first_content_only = false;  // Memory that is filled again goes as a delta.
  };

  Mirror(Id id, uint64_t size) : id(id), size(size), current_(size), baseline_(size) {}

  // The program's own range is the mirror. Anybody may share its pages, so they are always
  // compared.
  Mirror(Id id, uint64_t size, void* imported)
      : id(id), size(size), current_(imported, size), baseline_(size) {}

  // With a `place`, the whole mirror lies there until `unmap`.
  uint8_t* map(Range range, void* place, PageTracker& tracker);
  void unmap(bool reserve_place);
  bool imported() const { return current_.borrowed(); }
  // Frees the pages, which recorded commands and the receiving thread would otherwise keep.
  void release();

  // Sends the host's writes in a range.
  void send_changes(Range range, const Send& send);
  // Sends all of them.
  void send_all_changes(const Send& send);

  // The same in steps, so that many mirrors share one protection. If `rescan` is false, no page has
  // faulted since the last time. `find_written` is false if there is nothing to send. Protection
  // comes before the last comparison, so that no write can fall between the two.
  bool find_written(bool rescan);
  void add_quiet_pages(std::vector<PageTracker::Stretch>& quiet);
  void send_written(const Send& send);

  // A small mapping is compared whole, until this is called.
  void track(PageTracker& tracker);
  bool tracked() const { return tracked_ && scanned_; }

  // Comes before the server is told to report this range.
  void watch(Range range, const Send& send);

  uint64_t present_bytes() const { return present_bytes_; }  // At the last scan.

  void take_memory_change(Bytes delta) override;

  // A write of the device that is shown before the server has reported it. Until it is settled, the
  // server's changes to its range are only counted against it, so the baselines end up equal even
  // if it was wrong. Any thread may call these.
  struct Prediction {
    uint64_t offset;
    std::vector<uint8_t> bytes;  // The content, and once it is shown, the change still expected.
  };
  std::vector<uint8_t> read(Range range);
  void show(const std::shared_ptr<Prediction>& prediction);
  void settle(const std::shared_ptr<Prediction>& prediction);

  const Id id;
  const uint64_t size;
  std::atomic<bool> mapped = false;
  std::atomic<bool> shared = false;      // Other sessions write the server's memory too.
  std::atomic<bool> refreshing = false;  // It is being mapped, and its content is on its way.
  Range mapped_range;
  bool for_uploads = false;  // It is in video memory, which the host is slow to read.

  // Device writes are not pushed for memory that the program does not seem to read.
  Range stale;
  uint32_t unread_pushes = 0;
  uint32_t uploads_while_mapped = 0;

 private:
  bool compare(Range range, Writer& delta, const Send& send);
  bool scan();
  void apply(Bytes delta);
  void compare_written_pages(Range run, Writer& delta, const Send& send);
  void move_to(void* place, bool reserve_old_place);
  // Sends the refilled stretches of a range, and calls `rest` for the parts between them.
  void send_refilled(Range range, const Send& send, const std::function<void(Range)>& rest);
  void send_content(Range range, Range hole, const Send& send);
  Range open_hole(Range range, const Send& send);
  void fill_holes(Range range, const Send& send);
  void restart_quiet_time(Range range);
  Range mapped_part(Range range) const;
  PageTracker::Stretch stretch(Range range) const {
    return {current_.data() + range.begin, size_t(range.size())};
  }
  TrackedBytes bytes() const { return {current_.data(), baseline_.data(), size_t(size)}; }

  LeafMutex mutex_;  // Guards the pages. It is never held while sending.
  Pages current_;
  Pages baseline_;
  std::vector<std::shared_ptr<Prediction>> shown_;  // The oldest first.

  // Holds every byte that the server was ever told to report. Elsewhere no delta can be on its way
  // here, so both baselines are the same.
  Range watched_;
  BaselineHoles holes_;

  PageTracker* tracker_ = nullptr;  // The device's, which outlives the pages.
  bool tracked_ = false;            // It watches the pages.
  bool scanned_ = false;            // It is asked about this mapping.
  bool placed_ = false;
  bool written_known_ = false;
  uint64_t present_bytes_ = 0;
  std::vector<Range> present_;
  std::vector<Range> written_;
  std::vector<std::atomic<uint8_t>> quiet_scans_;  // For each group of pages.
};

// Part of an allocation that the host can see. It is empty for memory that it cannot.
struct MemoryExtent {
  std::shared_ptr<Mirror> mirror;
  Range range;

  explicit operator bool() const { return mirror != nullptr; }
  MemoryExtent part(uint64_t offset, uint64_t size) const {
    return {mirror, subrange(range, offset, size)};
  }
};

// Sorts extents, and joins those that touch.
void coalesce(std::vector<MemoryExtent>& extents);

}  // namespace vkr::client
