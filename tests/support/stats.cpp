#include "tests/support/stats.h"

#include <nlohmann/json.hpp>

#include "tests/support/files.h"

namespace vkr::test {

Stats::Call Stats::call(const std::string& name) const {
  const auto found = calls.find(name);
  return found == calls.end() ? Call{} : found->second;
}

Stats read_stats(const std::string& path) {
  const auto file = nlohmann::json::parse(read_file(path));
  Stats stats{file.at("bytes_sent"), file.at("bytes_received"), file.at("round_trips"),
              file.at("frames"), file.at("shown").at("video_frames")};
  for (const auto& entry : file.at("calls").items()) {
    const auto& call = entry.value();
    stats.calls[entry.key()] = {call.at("count"), call.at("bytes"), call.at("round_trips")};
  }
  return stats;
}

Stats stats_between(const Stats& before, const Stats& after) {
  Stats change{after.bytes_sent - before.bytes_sent, after.bytes_received - before.bytes_received,
               after.round_trips - before.round_trips, after.frames - before.frames,
               after.video_frames - before.video_frames};
  for (const auto& [name, now] : after.calls) {
    const Stats::Call then = before.call(name);
    change.calls[name] = {now.count - then.count, now.bytes - then.bytes,
                          now.round_trips - then.round_trips};
  }
  change.round_trips -= change.call("vkDeviceWaitIdle").round_trips;
  return change;
}

}  // namespace vkr::test
