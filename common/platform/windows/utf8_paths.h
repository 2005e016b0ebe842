// Every source for Windows starts with this file. GCC 12's library writes a path as UTF-8, but
// reads one in the C locale, byte by byte. This makes it read UTF-8, as later releases do.
#pragma once

#include <filesystem>

#if _GLIBCXX_RELEASE < 13
template <>
inline auto std::filesystem::path::_S_convert(const char* first, const char* last) {
  return __detail::__wstr_from_utf8(string_view(first, last - first));
}
#endif
