// What the archives of a newer system take from a glibc after 2.34, made from what 2.34 has.
#include <sys/random.h>

#include <cerrno>
#include <cstdarg>
#include <cstddef>
#include <cstdint>
#include <random>

#include "common/platform/linux/runtime/private_name.h"

extern "C" {

void vkr_arc4random_buf(void* buffer, size_t size) {
  auto* bytes = static_cast<char*>(buffer);
  while (size > 0) {
    ssize_t got = getrandom(bytes, size, 0);
    if (got < 0 && errno == EINTR) continue;
    if (got < 0) {  // A filter of system calls forbids it.
      *bytes = static_cast<char>(std::random_device("/dev/urandom")());
      got = 1;
    }
    bytes += got;
    size -= got;
  }
}
VKR_PRIVATE_NAME(arc4random_buf, vkr_arc4random_buf);

uint32_t vkr_arc4random() {
  uint32_t number = 0;
  vkr_arc4random_buf(&number, sizeof(number));
  return number;
}
VKR_PRIVATE_NAME(arc4random, vkr_arc4random);

#if __GLIBC_PREREQ(2, 38)

// The headers turn these into variants that differ only in reading "0b" as a prefix.
#define VKR_WITHOUT_C23(Result, name)                           \
  Result vkr_plain_##name(const char*, char**, int) asm(#name); \
  Result vkr_##name(const char* text, char** end, int base) {   \
    return vkr_plain_##name(text, end, base);                   \
  }                                                             \
  VKR_PRIVATE_NAME(__isoc23_##name, vkr_##name)
VKR_WITHOUT_C23(long, strtol);
VKR_WITHOUT_C23(long long, strtoll);
VKR_WITHOUT_C23(unsigned long, strtoul);
VKR_WITHOUT_C23(unsigned long long, strtoull);

int vkr_plain_vsscanf(const char*, const char*, va_list) asm("__isoc99_vsscanf");
int vkr_sscanf(const char* text, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int count = vkr_plain_vsscanf(text, format, arguments);
  va_end(arguments);
  return count;
}
VKR_PRIVATE_NAME(__isoc23_sscanf, vkr_sscanf);

#endif

}  // extern "C"
