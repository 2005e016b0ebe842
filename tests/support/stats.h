#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace vkr::test {

// The content of a VKREMOTE_STATS file.
struct Stats {
  struct Call {
    uint64_t count = 0;
    uint64_t bytes = 0;
    uint64_t round_trips = 0;
  };

  uint64_t bytes_sent = 0;
  uint64_t bytes_received = 0;
  uint64_t round_trips = 0;
  uint64_t frames = 0;
  uint64_t video_frames = 0;
  std::map<std::string, Call> calls;

  // All zero for a call that was never made.
  Call call(const std::string& name) const;
};

// Throws if the file is missing or malformed.
Stats read_stats(const std::string& path);

// What happened between two readings. vkDeviceWaitIdle refreshes the file, so its own round trips
// are left out.
Stats stats_between(const Stats& before, const Stats& after);

}  // namespace vkr::test
