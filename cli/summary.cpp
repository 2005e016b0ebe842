#include "cli/summary.h"

#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>

#include "cli/text_table.h"
#include "common/base/text.h"
#include "common/settings/values.h"

namespace vkr::cli {
namespace {

constexpr size_t kCallsShown = 5;

uint64_t number(const nlohmann::json& object, const char* name) {
  const auto found = object.find(name);
  return found != object.end() && found->is_number_unsigned() ? found->get<uint64_t>() : 0;
}

}  // namespace

std::string summarise_stats(const std::filesystem::path& file) {
  std::ifstream input(file);
  const auto stats = nlohmann::json::parse(input, nullptr, false);
  if (!stats.contains("calls")) return "vkremote: no summary, as the program left no figures\n";

  std::vector<std::pair<uint64_t, Row>> calls;
  for (const auto& [name, call] : stats.at("calls").items()) {
    const uint64_t waited = number(call, "waited_us");
    if (waited == 0) continue;
    calls.push_back({waited,
                     {"  " + name, decimal(static_cast<double>(waited) / 1000) + " ms",
                      concat(number(call, "round_trips"))}});
  }
  std::sort(calls.rbegin(), calls.rend());
  calls.resize(std::min(calls.size(), kCallsShown));
  std::vector<Row> rows{{"  CALL", "WAITED", "ROUND TRIPS"}};
  for (const auto& [waited, row] : calls) rows.push_back(row);
  return concat("vkremote: sent ", format_size(number(stats, "bytes_sent")), ", received ",
                format_size(number(stats, "bytes_received")), ", ", number(stats, "round_trips"),
                " round trips, ", number(stats, "frames"), " frames\n",
                calls.empty() ? "" : format_table(rows));
}

}  // namespace vkr::cli
