#pragma once

#include <chrono>

#include "common/transport/address.h"

namespace vkr::front {

struct Settings {
  Address listen{"127.0.0.1"};
  bool insecure = false;
  bool private_server = false;
  std::chrono::milliseconds resume_window = std::chrono::seconds(20);
};

}  // namespace vkr::front
