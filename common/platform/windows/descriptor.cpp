#include "common/platform/descriptor.h"

#include <winsock2.h>

namespace vkr {

// The number is a socket or a kernel handle. Only the low 32 bits of either have a meaning.
Descriptor::~Descriptor() {
  if (number_ >= 0 && closesocket(number_) != 0) CloseHandle(LongToHandle(number_));
}

}  // namespace vkr
