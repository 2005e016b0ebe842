#include "common/base/assert.h"

#include <cstdio>
#include <cstdlib>

namespace vkr {

void fail_assertion(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "vkremote: %s:%d: assertion failed: %s\n", file, line, condition);
  std::abort();
}

}  // namespace vkr
