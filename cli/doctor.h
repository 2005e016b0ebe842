#pragma once

#include "common/settings/table.h"

namespace vkr::cli {

// Checks each step from a program to the servers' GPUs, and prints a line for each. False if any
// fails.
bool doctor(const FlagValues& flags);

}  // namespace vkr::cli
