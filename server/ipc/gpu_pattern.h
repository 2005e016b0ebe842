#pragma once

#include <string>

#include "common/base/text.h"

namespace vkr {

inline constexpr char kNoGpu[] = "none";

// A pattern is a GPU's index, or a part of its name in any case.
inline bool gpu_matches(const std::string& pattern, uint32_t index, std::string_view name) {
  if (is_digits(pattern)) return pattern == concat(index);
  return pattern != kNoGpu && lower_case(name).find(lower_case(pattern)) != std::string::npos;
}

}  // namespace vkr
