// Large stretches of a mirror that the program has filled anew, as it does with a staging buffer.
// They travel as content and not as a delta, in pieces whose ends depend on that content alone.
// So the server's cache knows them wherever in memory they lie, and whatever was there before.
#pragma once

#include "common/memory/delta.h"

namespace vkr::client {

// The first such stretch in a range, or an empty one. It judges by a few words of each page.
Range find_refilled(const TrackedBytes& memory, Range range);

// The size of the first piece of this content: about 128 KiB, and at most kLargestPiece.
size_t first_piece_size(Bytes content);

}  // namespace vkr::client
