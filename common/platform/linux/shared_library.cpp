#include "common/platform/shared_library.h"

#include <dlfcn.h>

namespace vkr {

SharedLibrary::SharedLibrary(const std::string& file)
    : handle_(dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL)) {
  if (handle_ == nullptr) problem_ = dlerror();
}

void* SharedLibrary::address_of(const char* name) {
  if (!problem_.empty()) return nullptr;
  void* address = dlsym(handle_, name);
  if (address == nullptr) problem_ = std::string(name) + " is missing from its library";
  return address;
}

const char* vulkan_loader_file() { return "libvulkan.so.1"; }

}  // namespace vkr
