// The variables that tune a program's own gRPC are not meant for the one in the driver. That one
// must use poll(): its epoll engine keeps two descriptors for ever, which a fork would share.
#include <sys/auxv.h>

#include <cstdlib>
#include <string_view>

#include "common/platform/linux/runtime/private_name.h"

extern "C" const char* vkr_secure_getenv(const char* variable) {
  const std::string_view name = variable;
  if (name == "GRPC_POLL_STRATEGY") return "poll";
  const bool for_the_program =
      name.starts_with("GRPC_") && name != "GRPC_VERBOSITY" && name != "GRPC_TRACE";
  return for_the_program || getauxval(AT_SECURE) != 0 ? nullptr : std::getenv(variable);
}
VKR_PRIVATE_NAME(secure_getenv, vkr_secure_getenv);
