#include "common/platform/windows/registration.h"

#include <shlobj.h>

#include <array>
#include <stdexcept>

#include "common/base/text.h"
#include "common/platform/windows/access_list.h"

namespace vkr {
namespace {

constexpr const wchar_t* kDriversKey = L"SOFTWARE\\Khronos\\Vulkan\\Drivers";

void require_success(DWORD error, const char* action, const std::filesystem::path& path) {
  if (error == ERROR_SUCCESS) return;
  throw std::runtime_error(
      concat("cannot ", action, " ", path.string(), " (", describe_error(error), ")"));
}

}  // namespace

bool is_elevated() {
  alignas(TOKEN_MANDATORY_LABEL)
      std::array<BYTE, sizeof(TOKEN_MANDATORY_LABEL) + SECURITY_MAX_SID_SIZE>
          label{};
  if (!read_own_token(TokenIntegrityLevel, label)) return false;
  PSID level = reinterpret_cast<TOKEN_MANDATORY_LABEL*>(label.data())->Label.Sid;
  return *GetSidSubAuthority(level, *GetSidSubAuthorityCount(level) - 1) >=
         SECURITY_MANDATORY_HIGH_RID;
}

std::filesystem::path program_files_folder() {
  std::array<wchar_t, MAX_PATH> folder{};
  if (SHGetFolderPathW(nullptr, CSIDL_PROGRAM_FILES, nullptr, SHGFP_TYPE_CURRENT, folder.data()) !=
      S_OK) {
    throw std::runtime_error("Windows does not say where Program Files is");
  }
  return folder.data();
}

bool is_registered(const std::filesystem::path& manifest) {
  DWORD disabled = 0;
  DWORD size = sizeof disabled;
  return RegGetValueW(HKEY_LOCAL_MACHINE, kDriversKey, manifest.c_str(), RRF_RT_REG_DWORD, nullptr,
                      &disabled, &size) == ERROR_SUCCESS &&
         disabled == 0;
}

void register_driver(const std::filesystem::path& manifest) {
  const DWORD disabled = 0;
  require_success(RegSetKeyValueW(HKEY_LOCAL_MACHINE, kDriversKey, manifest.c_str(), REG_DWORD,
                                  &disabled, sizeof disabled),
                  "register", manifest);
}

void unregister_driver(const std::filesystem::path& manifest) {
  const LSTATUS error = RegDeleteKeyValueW(HKEY_LOCAL_MACHINE, kDriversKey, manifest.c_str());
  if (error != ERROR_FILE_NOT_FOUND) require_success(error, "unregister", manifest);
}

void make_administrators_folder(const std::filesystem::path& folder) {
  AccessList access(Access::kOnlyAdministratorsWrite);
  if (!CreateDirectoryW(folder.c_str(), access.attributes()) &&
      GetLastError() != ERROR_ALREADY_EXISTS) {
    require_success(GetLastError(), "make", folder);
  }
}

void remove_even_if_in_use(const std::filesystem::path& file) {
  if (DeleteFileW(file.c_str()) || GetLastError() == ERROR_FILE_NOT_FOUND ||
      GetLastError() == ERROR_PATH_NOT_FOUND) {
    return;
  }
  const std::filesystem::path aside = concat(file.string(), ".", GetTickCount64(), ".old");
  if (!MoveFileW(file.c_str(), aside.c_str())) require_success(GetLastError(), "remove", file);
  MoveFileExW(aside.c_str(), nullptr, MOVEFILE_DELAY_UNTIL_REBOOT);
}

}  // namespace vkr
