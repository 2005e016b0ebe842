#pragma once

namespace vkr {

// Whether the kernel or a device may be holding pages of this process, to write to them later with
// no page fault. Linux does not say which pages are pinned, so this looks for the ways to pin one.
bool may_have_pinned_pages();

}  // namespace vkr
