#pragma once

#include "client_icd/connection/connection.h"
#include "client_icd/core/answer_cache.h"

namespace vkr::client {

// The parts of one VkInstance's session. Each uses only those before it.
struct Session {
  Session(std::unique_ptr<Link> link, const pb::Welcome& welcome, Options settings)
      : options(std::move(settings)),
        connection(std::move(link), welcome, options, stats, monitor, pushes) {}

  bool forked() const { return monitor.forked(); }
  bool lost() const { return monitor.lost(); }
  void throw_if_lost() const { monitor.throw_if_lost(); }

  const Options options;
  StatsFile stats_file{options};
  Stats& stats = stats_file.stats();
  Monitor monitor{stats};
  PushRouter pushes{monitor};
  Connection connection;
  AnswerCache answers{connection};
};

}  // namespace vkr::client
