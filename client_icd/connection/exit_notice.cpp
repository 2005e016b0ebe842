#include "client_icd/connection/exit_notice.h"

#include <map>

#include "client_icd/connection/lock_order.h"
#include "common/platform/process.h"

namespace vkr::client {
namespace {

struct OpenLinks {
  LeafMutex mutex;
  std::map<Link*, uint32_t> generations;
};

// Never destroyed: programs call Vulkan from their own static destructors.
OpenLinks& open_links() {
  static auto* const links = [] {
    at_exit([] {
      const std::unique_lock lock(open_links().mutex, std::try_to_lock);
      if (!lock) return;
      for (const auto& [link, generation] : open_links().generations) {
        if (generation == process_generation()) link->announce_exit();
      }
    });
    return new OpenLinks;
  }();
  return *links;
}

}  // namespace

ExitNotice::ExitNotice(Link& link) : link_(link) {
  const std::lock_guard lock(open_links().mutex);
  open_links().generations[&link_] = process_generation();
}

ExitNotice::~ExitNotice() {
  const std::lock_guard lock(open_links().mutex);
  open_links().generations.erase(&link_);
}

}  // namespace vkr::client
