#include "server/front/admin/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <array>
#include <atomic>
#include <chrono>

#include "common/base/text.h"

namespace vkr::front::log {
namespace {

struct Log {
  spdlog::logger logger{"", std::make_shared<spdlog::sinks::stderr_sink_mt>()};
  std::atomic<Level> least = Level::kInfo;
  std::atomic<Format> format = Format::kText;
  std::atomic<bool> with_times = false;

  Log() {
    logger.set_pattern("%v");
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

// In UTC.
std::string time_now() {
  using namespace std::chrono;
  const auto now = floor<milliseconds>(system_clock::now());
  const year_month_day date(floor<days>(now));
  const hh_mm_ss time(now - floor<days>(now));
  return fmt::format("{}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     time.hours().count(), time.minutes().count(), time.seconds().count(),
                     time.subseconds().count());
}

void emit(Level level, std::string_view line, bool with_time) {
  Log& log = the_log();
  const spdlog::string_view_t name = spdlog::level::to_string_view(to_spdlog(level));
  const std::string text =
      log.format == Format::kJson
          ? concat(R"({"time":")", time_now(), R"(","level":")",
                   std::string_view(name.data(), name.size()), R"(","message":")",
                   escape_for_json(line), R"("})")
          : concat(with_time ? time_now() + " " : "", "vkremote-server: ", line);
  log.logger.log(to_spdlog(level), spdlog::string_view_t(text));
}

}  // namespace

void configure(Level least, Format format, bool with_times) {
  Log& log = the_log();
  log.least = least;
  log.format = format;
  log.with_times = with_times;
}

void write(Level level, std::string_view line) {
  if (level >= the_log().least) emit(level, line, the_log().with_times);
}

void announce(std::string_view line) { emit(Level::kInfo, line, false); }

}  // namespace vkr::front::log
