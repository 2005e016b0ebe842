#include "common/platform/messages.h"

#include <cstdio>

namespace vkr {

void show_message(const std::string& text) { std::fputs(text.c_str(), stderr); }

}  // namespace vkr
