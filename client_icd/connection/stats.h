#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>

#include "client_icd/connection/lock_order.h"
#include "client_icd/connection/options.h"
#include "client_icd/connection/shown_frames.h"
#include "generated/commands.h"

namespace vkr::client {

// Traffic, by the entry point that caused it. Bytes are counted before compression for each call,
// and as they travel for the totals.
class Stats {
 public:
  void count_calls(Command entry, uint64_t count, uint64_t bytes) {
    of(entry).count += count;
    of(entry).bytes += bytes;
  }

  // The entry point had to block for the server.
  void count_round_trip(Command entry, uint64_t nanos) {
    ++of(entry).round_trips;
    of(entry).waited_nanos += nanos;
  }

  // Writes JSON. Throws std::runtime_error if the file cannot be written.
  void save(const std::string& path);

  std::atomic<uint64_t> bytes_sent = 0;
  std::atomic<uint64_t> bytes_received = 0;
  std::atomic<uint64_t> frames = 0;
  ShownFrames shown;

 private:
  struct Entry {
    std::atomic<uint64_t> count = 0;
    std::atomic<uint64_t> bytes = 0;
    std::atomic<uint64_t> round_trips = 0;
    std::atomic<uint64_t> waited_nanos = 0;
  };

  Entry& of(Command entry) { return entries_[static_cast<size_t>(entry)]; }

  LeafMutex file_mutex_;
  std::array<Entry, static_cast<size_t>(Command::kCount)> entries_;
};

// A session's share in the file that VKREMOTE_STATS names. All sessions of this process that name
// one file add up in it. It is saved when a session ends, and at exit.
class StatsFile {
 public:
  explicit StatsFile(const Options& options);
  ~StatsFile() { save(); }
  StatsFile(const StatsFile&) = delete;
  StatsFile& operator=(const StatsFile&) = delete;

  Stats& stats() const { return *stats_; }

  // Warns if the file cannot be written.
  void save() const noexcept;

 private:
  const Options& options_;
  const std::shared_ptr<Stats> stats_;
};

// Counts calls without atomic operations, until their batch leaves.
class CallTally {
 public:
  void count_call(Command entry, uint64_t bytes) {
    Sum& sum = sums_[static_cast<size_t>(entry)];
    if (sum.count++ == 0) counted_[counted_size_++] = entry;
    sum.bytes += bytes;
  }
  void move_to(Stats& stats);

 private:
  static constexpr auto kEntries = static_cast<size_t>(Command::kCount);
  struct Sum {
    uint64_t count = 0;
    uint64_t bytes = 0;
  };

  std::array<Sum, kEntries> sums_;
  std::array<Command, kEntries> counted_{};
  size_t counted_size_ = 0;
};

}  // namespace vkr::client
