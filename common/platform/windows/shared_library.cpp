#include "common/platform/shared_library.h"

#include "common/base/text.h"
#include "common/platform/windows/win32.h"

namespace vkr {

namespace {

std::filesystem::path folder_of_this_module() {
  static const wchar_t inside = 0;
  HMODULE self = nullptr;
  GetModuleHandleExW(
      GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
      &inside, &self);
  return module_path(self).parent_path();
}

// Neither the current folder nor the PATH is searched: others may be able to write there.
HMODULE load_library(const std::filesystem::path& file) {
  HMODULE beside =
      LoadLibraryExW(absolute(folder_of_this_module() / file).c_str(), nullptr,
                     LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
  return beside != nullptr
             ? beside
             : LoadLibraryExW(file.c_str(), nullptr, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
}

}  // namespace

SharedLibrary::SharedLibrary(const std::string& file) : handle_(load_library(file)) {
  if (handle_ == nullptr) problem_ = concat(file, ": ", describe_error(GetLastError()));
}

void* SharedLibrary::address_of(const char* name) {
  if (!problem_.empty()) return nullptr;
  void* address = reinterpret_cast<void*>(GetProcAddress(static_cast<HMODULE>(handle_), name));
  if (address == nullptr) problem_ = std::string(name) + " is missing from its library";
  return address;
}

const char* vulkan_loader_file() { return "vulkan-1.dll"; }

}  // namespace vkr
