#include "client_icd/connection/stats.h"

#include <cstdlib>
#include <map>

#include <utility>
#include "common/base/text.h"
#include "common/platform/files.h"
#include "common/platform/process.h"
#include "common/wire/catalogue.h"

namespace vkr::client {
namespace {

std::shared_ptr<Stats> stats_for_file(const std::string& path) {
  if (path.empty()) return std::make_shared<Stats>();
  struct Files {
    Mutex<LockRank::kStatsFiles> mutex;
    std::map<std::pair<uint32_t, std::string>, std::shared_ptr<Stats>> by_generation_and_path;
  };
  static auto* const files = new Files;
  [[maybe_unused]] static const int registered = std::atexit([] {
    const std::unique_lock lock(files->mutex, std::try_to_lock);
    if (!lock) return;
    for (const auto& [key, stats] : files->by_generation_and_path) {
      const bool in_use = stats.use_count() > 1;
      try {
        if (in_use && key.first == process_generation()) stats->save(key.second);
      } catch (const std::exception&) {
        // The program is on its way out.
      }
    }
  });
  const std::lock_guard lock(files->mutex);
  auto& stats = files->by_generation_and_path[{process_generation(), path}];
  if (!stats) stats = std::make_shared<Stats>();
  return stats;
}

}  // namespace

void Stats::save(const std::string& path) {
  const std::lock_guard lock(file_mutex_);
  std::string calls;
  uint64_t round_trips = 0;
  for (size_t i = 0; i < entries_.size(); ++i) {
    const Entry& entry = entries_[i];
    if (entry.count == 0 && entry.round_trips == 0) continue;
    round_trips += entry.round_trips;
    calls += concat(calls.empty() ? "" : ",", "\n    \"", name_of(static_cast<Command>(i)),
                    R"(": {"count": )", entry.count.load(), R"(, "bytes": )", entry.bytes.load(),
                    R"(, "round_trips": )", entry.round_trips.load(), R"(, "waited_us": )",
                    entry.waited_nanos / 1000, "}");
  }
  const std::string json =
      concat("{\n  \"bytes_sent\": ", bytes_sent.load(),
             ",\n  \"bytes_received\": ", bytes_received.load(),
             ",\n  \"round_trips\": ", round_trips, ",\n  \"frames\": ", frames.load(),
             ",\n  \"shown\": ", shown.json(), ",\n  \"calls\": {", calls, "\n  }\n}\n");
  overwrite_file(path, json);
}

StatsFile::StatsFile(const Options& options)
    : options_(options), stats_(stats_for_file(options.stats_path)) {}

void StatsFile::save() const noexcept {
  if (options_.stats_path.empty()) return;
  try {
    stats_->save(options_.stats_path);
  } catch (const std::exception& error) {
    options_.log(LogLevel::kWarning, concat(error.what(), ". Check VKREMOTE_STATS."));
  }
}

void CallTally::move_to(Stats& stats) {
  while (counted_size_ > 0) {
    const Command entry = counted_[--counted_size_];
    const Sum sum = std::exchange(sums_[static_cast<size_t>(entry)], {});
    stats.count_calls(entry, sum.count, sum.bytes);
  }
}

}  // namespace vkr::client
