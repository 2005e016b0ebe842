#pragma once

#include <string_view>

// The server's log, on standard error. Text from a client goes through printable first.
namespace vkr::front::log {

enum class Level { kDebug, kInfo, kWarning, kError };
enum class Format { kText, kJson };

// JSON always has times.
void configure(Level least, Format format, bool with_times);
void write(Level level, std::string_view line);

// Writes whatever the level is, and as text with no time: scripts wait for these lines.
void announce(std::string_view line);

inline void debug(std::string_view line) { write(Level::kDebug, line); }
inline void info(std::string_view line) { write(Level::kInfo, line); }
inline void warning(std::string_view line) { write(Level::kWarning, line); }
inline void error(std::string_view line) { write(Level::kError, line); }

}  // namespace vkr::front::log
