#pragma once

#include <algorithm>

#include "client_icd/connection/connection.h"
#include "client_icd/connection/said_once.h"
#include "client_icd/core/answer_cache.h"
#include "common/base/text.h"
#include "common/wire/catalogue.h"

namespace vkr::client {

// The parts of one VkInstance's session. Each uses only those before it.
struct Session {
  Session(std::unique_ptr<Link> link, const pb::Welcome& welcome, Options settings)
      : options(std::move(settings)),
        deep_colour(std::ranges::count(welcome.features(), kDeepColourFeature) > 0),
        connection(std::move(link), welcome, options, stats, monitor, pushes) {}

  bool forked() const { return monitor.forked(); }
  bool lost() const { return monitor.lost(); }
  void throw_if_lost() const { monitor.throw_if_lost(); }

  // For a rule that the program breaks in the current entry point, and that drivers forgive.
  void warn_once(std::string_view slip) {
    const std::string text = concat(name_of(current_entry()), ": ", slip);
    if (!forked() && said.is_new(text)) options.log(LogLevel::kWarning, text);
  }

  const Options options;
  const bool deep_colour;  // The server can send frames with 10 bits for each colour.
  SaidOnce said;
  StatsFile stats_file{options};
  Stats& stats = stats_file.stats();
  Monitor monitor{stats};
  PushRouter pushes{monitor};
  Connection connection;
  AnswerCache answers{connection};
};

}  // namespace vkr::client
