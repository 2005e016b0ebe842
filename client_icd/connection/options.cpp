#include "client_icd/connection/options.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>

#include "common/base/text.h"
#include "common/platform/environment.h"
#include "common/platform/messages.h"

namespace vkr::client {
namespace {

struct Switch {
  std::string_view name;
  bool Options::*member;
};

constexpr std::array kSwitches{
    Switch{"async_calls", &Options::async_calls},
    Switch{"answer_cache", &Options::answer_cache},
    Switch{"early_completion", &Options::early_completion},
    Switch{"page_tracking", &Options::page_tracking},
    Switch{"fault_counting", &Options::fault_counting},
    Switch{"allocation_credit", &Options::allocation_credit},
    Switch{"pool_accounting", &Options::pool_accounting},
    Switch{"compression", &Options::compression},
    Switch{"content_cache", &Options::content_cache},
    Switch{"split_memory", &Options::split_memory},
    Switch{"subsurface", &Options::subsurface},
    Switch{"submit_batching", &Options::submit_batching},
    Switch{"descriptor_prefetch", &Options::descriptor_prefetch},
    Switch{"baseline_dropping", &Options::baseline_dropping},
    Switch{"small_mapping_tracking", &Options::small_mapping_tracking},
    Switch{"view_recycling", &Options::view_recycling},
    Switch{"copy_prediction", &Options::copy_prediction},
    Switch{"budget_reuse", &Options::budget_reuse},
    Switch{"window_size_prefetch", &Options::window_size_prefetch},
};

void set_log_level(Options& options, const std::string& name) {
  constexpr std::array<std::string_view, 5> kNames{"off", "error", "warning", "info", "debug"};
  const auto* found = std::ranges::find(kNames, name == "warn" ? "warning" : name);
  if (found != kNames.end()) {
    options.log_level = static_cast<LogLevel>(found - kNames.begin());
  } else if (!name.empty()) {
    options.log(LogLevel::kWarning, concat("VKREMOTE_LOG is '", printable(name),
                                           "'. Use off, error, warning, info or debug."));
  }
}

void disable(Options& options, const std::string& name) {
  bool known = false;
  std::string names;
  for (const Switch& candidate : kSwitches) {
    names += concat(candidate.name, ", ");
    if (name != "all" && name != candidate.name) continue;
    options.*candidate.member = false;
    known = true;
  }
  if (!known) {
    options.log(LogLevel::kWarning, concat("VKREMOTE_DISABLE names '", printable(name),
                                           "', which is no optimisation. Use ", names, "or all."));
  }
}

}  // namespace

Options Options::read() {
  Options options;
  set_log_level(options, variable("VKREMOTE_LOG"));
  options.stats_path = variable("VKREMOTE_STATS");
  for (const std::string& name : split_list(variable("VKREMOTE_DISABLE"))) disable(options, name);
  return options;
}

void Options::log(LogLevel level, std::string_view text) const {
  if (level > log_level) return;
  const std::string_view prefix = text.starts_with("vkremote: ") ? "" : "vkremote: ";
  show_message(concat(prefix, text, "\n"));
}

}  // namespace vkr::client
