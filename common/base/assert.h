#pragma once

// Invariants of vkremote's own code, never of a program's or a peer's input. Only the debug and
// sanitizer presets check them: a released driver must not end the program that it lives in.

namespace vkr {

inline constexpr bool kAssertions = VKREMOTE_ASSERTIONS;

[[noreturn]] void fail_assertion(const char* condition, const char* file, int line);

}  // namespace vkr

#define VKR_ASSERT(condition)                  \
  (!::vkr::kAssertions || (condition) ? void() \
                                      : ::vkr::fail_assertion(#condition, __FILE__, __LINE__))
