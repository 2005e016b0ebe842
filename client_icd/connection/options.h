#pragma once

#include <string>
#include <string_view>

namespace vkr::client {

enum class LogLevel { kOff, kError, kWarning, kInfo, kDebug };

// The settings that shape one session, read when it starts.
struct Options {
  static Options read();

  // Prints one line on standard error.
  void log(LogLevel level, std::string_view text) const;

  LogLevel log_level = LogLevel::kWarning;
  std::string stats_path;

  // Optimisations. None of them changes a result.
  bool async_calls = true;
  bool answer_cache = true;
  bool early_completion = true;
  bool page_tracking = true;
  bool fault_counting = true;
  bool allocation_credit = true;
  bool pool_accounting = true;
  bool compression = true;
  bool content_cache = true;
  bool split_memory = true;
  bool subsurface = true;
  bool submit_batching = true;
  bool descriptor_prefetch = true;
  bool baseline_dropping = true;
  bool small_mapping_tracking = true;
  bool view_recycling = true;
  bool copy_prediction = true;
  bool budget_reuse = true;
  bool window_size_prefetch = true;
};

}  // namespace vkr::client
