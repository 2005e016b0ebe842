#include "common/platform/windows/access_list.h"

#include <sddl.h>

#include <stdexcept>

namespace vkr {

AccessList::AccessList(const wchar_t* notation) {
  if (!ConvertStringSecurityDescriptorToSecurityDescriptorW(
          notation, SDDL_REVISION_1, &attributes_.lpSecurityDescriptor, nullptr)) {
    throw std::runtime_error("cannot make an access list: " + describe_error(GetLastError()));
  }
}

}  // namespace vkr
