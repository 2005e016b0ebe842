#pragma once

namespace vkr {

// Makes one shared library, the one that holds `inside`, call `replacement` in place of the
// function `name` that it imports. The rest of the process keeps the original.
void redirect_import(const void* inside, const char* name, void* replacement);

}  // namespace vkr
