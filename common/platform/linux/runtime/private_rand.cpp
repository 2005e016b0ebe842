// gRPC draws numbers from rand(), which would change the program's own sequence.
#include <unistd.h>

#include <cstdlib>

#include "common/platform/linux/runtime/private_name.h"

namespace {
thread_local unsigned rand_state = 0;
}

extern "C" int vkr_rand() {
  if (rand_state == 0) rand_state = gettid();
  return rand_r(&rand_state);
}
VKR_PRIVATE_NAME(rand, vkr_rand);

extern "C" void vkr_srand(unsigned seed) { rand_state = seed; }
VKR_PRIVATE_NAME(srand, vkr_srand);
