#include "client_icd/connection/stats.h"

#include <cstdio>

#include "common/base/text.h"
#include "common/wire/catalogue.h"

namespace vkr::client {

bool Stats::save(const std::string& path) const {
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
  std::FILE* file = std::fopen(path.c_str(), "we");
  if (!file) return false;
  const bool written = std::fputs(json.c_str(), file) >= 0;
  return std::fclose(file) == 0 && written;
}

}  // namespace vkr::client
