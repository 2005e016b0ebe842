#pragma once

#include <string>

namespace vkr {

// The file of the system's Vulkan loader.
const char* vulkan_loader_file();

// The file of a library's major version.
inline std::string library_file(const std::string& name, int major) {
#ifdef _WIN32
  return name + "-" + std::to_string(major) + ".dll";
#else
  return "lib" + name + ".so." + std::to_string(major);
#endif
}

// A library that is opened at run time, so that it need not be installed unless it is used. Its
// names stay out of the program's own scope, and it is never closed.
class SharedLibrary {
 public:
  explicit SharedLibrary(const std::string& file);

  template <typename Pointer>
  Pointer find(const char* name) {
    return reinterpret_cast<Pointer>(address_of(name));
  }

  // Why the library or one of the names asked for is missing. Empty if all were found.
  const std::string& problem() const { return problem_; }

 private:
  void* address_of(const char* name);

  void* handle_;
  std::string problem_;
};

// Declares a member that points to the function or variable of the same name in a library.
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name
#define VKR_IMPORT(library, name) decltype(&::name) name = library.find<decltype(&::name)>(#name)

}  // namespace vkr
