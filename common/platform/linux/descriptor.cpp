#include <unistd.h>

#include "common/platform/descriptor.h"

namespace vkr {

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

}  // namespace vkr
