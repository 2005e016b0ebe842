// GCC's unwinder finds a function's tables with _dl_find_object, which came with glibc 2.35.
#include <dlfcn.h>
#include <link.h>

#include <cstdint>
#include <span>

#include "common/platform/linux/runtime/private_name.h"

#if __GLIBC_PREREQ(2, 35)

namespace {

struct Search {
  uintptr_t address;
  dl_find_object* result;
};

int search_library(dl_phdr_info* library, size_t /*size*/, void* data) {
  const auto& [address, result] = *static_cast<const Search*>(data);
  dl_find_object found{};
  for (const auto& segment : std::span(library->dlpi_phdr, library->dlpi_phnum)) {
    const uintptr_t start = library->dlpi_addr + segment.p_vaddr;
    if (segment.p_type == PT_GNU_EH_FRAME) found.dlfo_eh_frame = reinterpret_cast<void*>(start);
    if (segment.p_type == PT_LOAD && address - start < segment.p_memsz) {
      found.dlfo_map_start = reinterpret_cast<void*>(start);
      found.dlfo_map_end = reinterpret_cast<void*>(start + segment.p_memsz);
    }
#if DLFO_STRUCT_HAS_EH_DBASE
    if (segment.p_type != PT_DYNAMIC) continue;
    for (auto* entry = reinterpret_cast<const ElfW(Dyn)*>(start); entry->d_tag != DT_NULL;
         ++entry) {
      if (entry->d_tag == DT_PLTGOT)
        found.dlfo_eh_dbase = reinterpret_cast<void*>(entry->d_un.d_ptr);
    }
#endif
  }
  if (found.dlfo_map_end == nullptr) return 0;
  *result = found;
  return 1;
}

}  // namespace

extern "C" int vkr_find_object(void* address, dl_find_object* result) {
  Search search{reinterpret_cast<uintptr_t>(address), result};
  return dl_iterate_phdr(search_library, &search) != 0 ? 0 : -1;
}
VKR_PRIVATE_NAME(_dl_find_object, vkr_find_object);

#endif
