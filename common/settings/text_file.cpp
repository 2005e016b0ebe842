#include "common/settings/text_file.h"

#include <stdexcept>

#include "common/base/text.h"
#include "common/platform/files.h"

namespace vkr {
namespace {

using namespace std::string_view_literals;

constexpr size_t kMaxFileBytes = size_t{4} << 20;

// Null for UTF-8. Without a mark, the zeros of a first ASCII character tell.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xff\xfe") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == '\0') return "UTF-16BE";
  return nullptr;
}

}  // namespace

std::string normalise_text(std::string_view bytes) {
  const char* encoding = wide_encoding(bytes);
  const std::string decoded = encoding != nullptr ? to_utf8(bytes, encoding) : std::string(bytes);
  std::string text;
  for (std::string_view rest = decoded; !rest.empty();) {
    size_t used = 1;
    if (rest.starts_with("\xef\xbb\xbf")) {
      used = 3;  // Files that were joined have marks in the middle too.
    } else if (rest.starts_with("\xc2\xa0")) {
      text += ' ';  // The no-break space of text copied from a web page.
      used = 2;
    } else if (!rest.starts_with("\r\n")) {
      text += rest.front() == '\r' ? '\n' : rest.front();
    }
    rest.remove_prefix(used);
  }
  return text;
}

std::string read_text_file(const std::filesystem::path& path) {
  const std::string bytes = read_file_start(path, kMaxFileBytes + 1);
  try {
    if (bytes.size() > kMaxFileBytes) throw std::invalid_argument("it is over the limit of 4 MiB");
    return normalise_text(bytes);
  } catch (const std::invalid_argument& error) {
    throw std::runtime_error(concat("cannot read ", path.string(), " (", error.what(), ")"));
  }
}

}  // namespace vkr
