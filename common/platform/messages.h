#pragma once

#include <string>

namespace vkr {

// Shows UTF-8 text to the user of the host program: on standard error, and on Windows, where most
// programs have none, in the debugger's output too.
void show_message(const std::string& text);

}  // namespace vkr
