#include "common/settings/text_file.h"

#include <fcntl.h>
#include <iconv.h>
#include <sys/stat.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "common/platform/linux/descriptor.h"
#include "common/base/text.h"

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

std::string to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (converter == reinterpret_cast<iconv_t>(-1)) {
    throw std::invalid_argument(concat("this system cannot read ", encoding));
  }
  std::string text(2 * bytes.size(), '\0');
  char* input = const_cast<char*>(bytes.data());
  char* output = text.data();
  size_t input_left = bytes.size();
  size_t output_left = text.size();
  iconv(converter, &input, &input_left, &output, &output_left);
  iconv_close(converter);
  if (input_left > 0) throw std::invalid_argument(concat("it is not valid ", encoding));
  text.resize(text.size() - output_left);
  return text;
}

std::runtime_error failure(const char* action, const std::filesystem::path& path,
                           const char* reason) {
  return std::runtime_error(concat("cannot ", action, " ", path.string(), " (", reason, ")"));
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
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) throw failure("read", path, std::strerror(errno));
  std::string bytes;
  std::array<char, 4096> buffer{};
  while (const ssize_t count = read(file.get(), buffer.data(), buffer.size())) {
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) throw failure("read", path, std::strerror(errno));
    bytes.append(buffer.data(), count);
    if (bytes.size() > kMaxFileBytes) throw failure("read", path, "it is over the limit of 4 MiB");
  }
  try {
    return normalise_text(bytes);
  } catch (const std::invalid_argument& error) {
    throw failure("read", path, error.what());
  }
}

void write_private_file(const std::filesystem::path& path, std::string_view content) {
  const auto target = weakly_canonical(absolute(path));
  std::string draft = target.string() + ".XXXXXX";
  const Descriptor file(mkostemp(draft.data(), O_CLOEXEC));
  if (!file) throw failure("write", path, std::strerror(errno));

  bool good = true;
  if (struct stat old{}; stat(target.c_str(), &old) == 0) {
    good = fchown(file.get(), old.st_uid, old.st_gid) == 0 &&
           fchmod(file.get(), old.st_mode & ACCESSPERMS) == 0;
  } else if (stat(target.parent_path().c_str(), &old) == 0 && (old.st_mode & S_ISGID) != 0) {
    good = fchmod(file.get(), S_IRUSR | S_IWUSR | S_IRGRP) == 0;
  }
  while (good && !content.empty()) {
    const ssize_t count = write(file.get(), content.data(), content.size());
    good = count > 0;
    if (good) content.remove_prefix(count);
  }
  if (good && fsync(file.get()) == 0 && rename(draft.c_str(), target.c_str()) == 0) return;
  const int reason = errno;
  unlink(draft.c_str());
  throw failure("write", path, std::strerror(reason));
}

}  // namespace vkr
