#include "common/platform/windows/access_list.h"

#include <sddl.h>

#include <array>
#include <stdexcept>

namespace vkr {

namespace {

// Empty on failure, which makes the notation invalid.
std::wstring this_user() {
  alignas(TOKEN_USER) std::array<BYTE, sizeof(TOKEN_USER) + SECURITY_MAX_SID_SIZE> user{};
  wchar_t* text = nullptr;
  if (!read_own_token(TokenUser, user) ||
      !ConvertSidToStringSidW(reinterpret_cast<TOKEN_USER*>(user.data())->User.Sid, &text)) {
    return {};
  }
  return std::unique_ptr<wchar_t, decltype(&LocalFree)>(text, LocalFree).get();
}

}  // namespace

bool read_own_token(TOKEN_INFORMATION_CLASS part, std::span<BYTE> room) {
  HANDLE token = nullptr;
  if (!OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &token)) return false;
  const OwnedHandle owned(token);
  DWORD size = 0;
  return GetTokenInformation(token, part, room.data(), room.size(), &size);
}

AccessList::AccessList(Access access) {
  // Nothing is inherited. SY is the system, BA the administrators, and BU all users.
  std::wstring notation = L"D:P(A;OICI;FA;;;SY)";
  notation += access == Access::kThisUserAlone ? L"(A;OICI;FA;;;" + this_user() + L")"
                                               : L"(A;OICI;FA;;;BA)(A;OICI;FRFX;;;BU)";
  if (!ConvertStringSecurityDescriptorToSecurityDescriptorW(
          notation.c_str(), SDDL_REVISION_1, &attributes_.lpSecurityDescriptor, nullptr)) {
    throw std::runtime_error("cannot make an access list: " + describe_error(GetLastError()));
  }
}

}  // namespace vkr
