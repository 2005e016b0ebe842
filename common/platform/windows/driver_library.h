#pragma once

namespace vkr {

// Makes FreeLibrary leave the DLL that holds this code in place. The loader unloads drivers while
// gRPC's threads still run.
void keep_this_library_loaded();

}  // namespace vkr
