#include "common/platform/files.h"

#include <array>
#include <random>
#include <stdexcept>

#include "common/base/text.h"
#include "common/platform/windows/access_list.h"

namespace vkr {
namespace {

namespace fs = std::filesystem;

constexpr DWORD kShareAll = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;

std::runtime_error failure(const char* action, const fs::path& path, DWORD code = GetLastError()) {
  return std::runtime_error(
      concat("cannot ", action, " ", path.string(), " (", describe_error(code), ")"));
}

bool write_all(const OwnedHandle& file, std::string_view content) {
  for (DWORD count = 0; !content.empty(); content.remove_prefix(count)) {
    if (!WriteFile(file.get(), content.data(), content.size(), &count, nullptr)) return false;
  }
  return true;
}

std::string random_suffix() {
  std::random_device random;
  return concat(random(), "-", random());
}

uint32_t unit_at(std::string_view bytes, size_t width, bool big_endian) {
  uint32_t unit = 0;
  for (size_t i = 0; i < width; ++i) {
    unit = unit << 8 | static_cast<uint8_t>(bytes[big_endian ? i : width - 1 - i]);
  }
  return unit;
}

}  // namespace

std::string read_file_start(const fs::path& path, size_t most_bytes) {
  const OwnedHandle file = own_handle(
      CreateFileW(path.c_str(), GENERIC_READ, kShareAll, nullptr, OPEN_EXISTING, 0, nullptr));
  if (!file) throw failure("read", path);
  std::string bytes;
  std::array<char, 4096> buffer{};
  while (bytes.size() < most_bytes) {
    DWORD count = 0;
    if (!ReadFile(file.get(), buffer.data(), std::min(buffer.size(), most_bytes - bytes.size()),
                  &count, nullptr) &&
        GetLastError() != ERROR_BROKEN_PIPE && GetLastError() != ERROR_HANDLE_EOF) {
      throw failure("read", path);
    }
    if (count == 0) break;
    bytes.append(buffer.data(), count);
  }
  return bytes;
}

void overwrite_file(const fs::path& path, std::string_view content) {
  const OwnedHandle file = own_handle(
      CreateFileW(path.c_str(), GENERIC_WRITE, kShareAll, nullptr, CREATE_ALWAYS, 0, nullptr));
  if (!file || !write_all(file, content)) throw failure("write", path);
}

// ReplaceFileW keeps the old file's access list.
void write_private_file(const fs::path& path, std::string_view content) {
  const fs::path draft = concat(path.string(), ".", random_suffix());
  AccessList access(Access::kThisUserAlone);
  OwnedHandle file = own_handle(
      CreateFileW(draft.c_str(), GENERIC_WRITE, 0, access.attributes(), CREATE_NEW, 0, nullptr));
  if (!file) throw failure("write", path);
  if (write_all(file, content) && FlushFileBuffers(file.get())) {
    file.reset();
    if (GetFileAttributesW(path.c_str()) == INVALID_FILE_ATTRIBUTES
            ? MoveFileW(draft.c_str(), path.c_str())
            : ReplaceFileW(path.c_str(), draft.c_str(), nullptr, 0, nullptr, nullptr)) {
      return;
    }
  }
  const DWORD reason = GetLastError();
  file.reset();
  DeleteFileW(draft.c_str());
  throw failure("write", path, reason);
}

// The lock is a file that one process at a time can have open, and that goes when it is closed.
Descriptor lock_folder(const fs::path& folder) {
  constexpr DWORD kMillisecondsBetweenTries = 10;
  for (;; Sleep(kMillisecondsBetweenTries)) {
    HANDLE lock = CreateFileW((folder / "vkremote.lock").c_str(), GENERIC_WRITE, 0, nullptr,
                              OPEN_ALWAYS, FILE_FLAG_DELETE_ON_CLOSE, nullptr);
    if (lock != INVALID_HANDLE_VALUE) return Descriptor(HandleToLong(lock));
    if (GetLastError() != ERROR_SHARING_VIOLATION) return {};
  }
}

ScratchFolder::ScratchFolder() {
  const fs::path path = fs::temp_directory_path() / ("vkremote-" + random_suffix());
  AccessList access(Access::kThisUserAlone);
  if (!CreateDirectoryW(path.c_str(), access.attributes())) throw failure("make", path);
  path_ = path.string();
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

std::string to_utf8(std::string_view bytes, const char* encoding) {
  constexpr uint32_t kFirstOfTwoUnits = 0x10000, kLastCharacter = 0x10ffff;
  const std::string_view name = encoding;
  const size_t width = name.starts_with("UTF-32") ? 4 : 2;
  bool valid = bytes.size() % width == 0;
  std::wstring wide;
  for (; bytes.size() >= width; bytes.remove_prefix(width)) {
    uint32_t unit = unit_at(bytes, width, name.ends_with("BE"));
    valid = valid && unit <= kLastCharacter;
    if (unit >= kFirstOfTwoUnits) {
      wide += static_cast<wchar_t>(HIGH_SURROGATE_START + ((unit - kFirstOfTwoUnits) >> 10));
      unit = LOW_SURROGATE_START + (unit & 0x3ff);
    }
    wide += static_cast<wchar_t>(unit);
  }
  std::string text = to_narrow(wide);
  if (!valid || to_wide(text) != wide) {
    throw std::invalid_argument(concat("it is not valid ", encoding));
  }
  return text;
}

}  // namespace vkr
