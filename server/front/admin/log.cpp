#include "server/front/admin/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <array>

#include "common/base/text.h"

namespace vkr::front::log {
namespace {

struct Log {
  spdlog::logger logger{"", std::make_shared<spdlog::sinks::stderr_sink_mt>()};
  Level least = Level::kInfo;
  Format format = Format::kText;

  Log() {
    logger.set_pattern("vkremote-server: %v");
    logger.set_level(spdlog::level::debug);
  }
};

Log& the_log() {
  static Log log;
  return log;
}

spdlog::level::level_enum to_spdlog(Level level) {
  constexpr std::array kLevels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                               spdlog::level::err};
  return kLevels.at(static_cast<size_t>(level));
}

std::string escape_for_json(std::string_view line) {
  std::string escaped;
  for (const char c : printable(line, line.size())) {
    if (c == '"' || c == '\\') escaped += '\\';
    escaped += c;
  }
  return escaped;
}

void emit(Level level, std::string_view line) {
  Log& log = the_log();
  const std::string text = log.format == Format::kJson ? escape_for_json(line) : std::string(line);
  log.logger.log(to_spdlog(level), spdlog::string_view_t(text));
}

}  // namespace

void configure(Level least, Format format) {
  Log& log = the_log();
  log.least = least;
  log.format = format;
  if (format == Format::kJson) {
    log.logger.set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":"%v"})",
                           spdlog::pattern_time_type::utc);
  }
}

void write(Level level, std::string_view line) {
  if (level >= the_log().least) emit(level, line);
}

void announce(std::string_view line) { emit(Level::kInfo, line); }

}  // namespace vkr::front::log
