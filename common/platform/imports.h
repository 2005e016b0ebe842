#pragma once

namespace vkr {

// Gives one shared library, the one that holds `inside`, a rand() of its own. The rest of the
// process keeps the original, and its sequence.
void give_private_rand(const void* inside);

}  // namespace vkr
