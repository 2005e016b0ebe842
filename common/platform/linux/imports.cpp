#include "common/platform/imports.h"

#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <span>

namespace vkr {
namespace {

int private_rand() {
  thread_local unsigned state = getpid();
  return rand_r(&state);
}

struct Request {
  uintptr_t inside;
  const char* name;
  void* replacement;
};

// The library's segment of this type that holds the address, or its first if there is no address.
const ElfW(Phdr) * find_segment(const dl_phdr_info& library, uint32_t type, uintptr_t address = 0) {
  for (const auto& segment : std::span(library.dlpi_phdr, library.dlpi_phnum)) {
    const bool holds = address - library.dlpi_addr - segment.p_vaddr < segment.p_memsz;
    if (segment.p_type == type && (address == 0 || holds)) return &segment;
  }
  return nullptr;
}

uintptr_t dynamic_value(const dl_phdr_info& library, int tag) {
  const uintptr_t table = library.dlpi_addr + find_segment(library, PT_DYNAMIC)->p_vaddr;
  const auto* entry = reinterpret_cast<const ElfW(Dyn)*>(table);
  while (entry->d_tag != DT_NULL && entry->d_tag != tag) ++entry;
  return entry->d_un.d_val;
}

// Whether the dynamic linker has relocated these pointers depends on the machine.
template <typename T>
const T* dynamic_pointer(const dl_phdr_info& library, int tag) {
  const uintptr_t value = dynamic_value(library, tag);
  return reinterpret_cast<const T*>(value < library.dlpi_addr ? library.dlpi_addr + value : value);
}

void store(const dl_phdr_info& library, uintptr_t slot, void* value) {
  const uintptr_t page_size = getpagesize();
  void* page = reinterpret_cast<void*>(slot / page_size * page_size);
  const bool read_only = find_segment(library, PT_GNU_RELRO, slot) != nullptr;
  if (read_only && mprotect(page, page_size, PROT_READ | PROT_WRITE) != 0) return;
  *reinterpret_cast<void**>(slot) = value;
  if (read_only) mprotect(page, page_size, PROT_READ);
}

int redirect_in(dl_phdr_info* library, size_t /*size*/, void* data) {
  const auto& request = *static_cast<const Request*>(data);
  if (!find_segment(*library, PT_LOAD, request.inside)) return 0;
  if (!find_segment(*library, PT_DYNAMIC)) return 1;
  const auto* symbols = dynamic_pointer<ElfW(Sym)>(*library, DT_SYMTAB);
  const auto* names = dynamic_pointer<char>(*library, DT_STRTAB);
  const auto* table = dynamic_pointer<char>(*library, DT_JMPREL);
  const size_t stride =
      dynamic_value(*library, DT_PLTREL) == DT_RELA ? sizeof(ElfW(Rela)) : sizeof(ElfW(Rel));
  for (size_t at = 0, end = dynamic_value(*library, DT_PLTRELSZ); at < end; at += stride) {
    const auto& entry = *reinterpret_cast<const ElfW(Rel)*>(table + at);
    const auto& symbol = symbols[entry.r_info >> (sizeof(entry.r_info) == 8 ? 32 : 8)];
    if (std::strcmp(names + symbol.st_name, request.name) != 0) continue;
    store(*library, library->dlpi_addr + entry.r_offset, request.replacement);
  }
  return 1;
}

}  // namespace

void give_private_rand(const void* inside) {
  Request request{reinterpret_cast<uintptr_t>(inside), "rand",
                  reinterpret_cast<void*>(private_rand)};
  dl_iterate_phdr(redirect_in, &request);
}

}  // namespace vkr
