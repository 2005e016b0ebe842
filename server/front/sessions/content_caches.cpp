#include "server/front/sessions/content_caches.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "common/base/text.h"
#include "server/front/admin/log.h"

namespace vkr::front {
namespace {

constexpr uint64_t kMostCaches = 1024;
constexpr uint64_t kLargestCache = uint64_t{16} << 30;

Descriptor make_cache_file(uint64_t size) {
  Descriptor file(memfd_create("vkremote-content", MFD_CLOEXEC | MFD_ALLOW_SEALING));
  if (file && ftruncate(file.get(), static_cast<off_t>(size)) == 0 &&
      fcntl(file.get(), F_ADD_SEALS, F_SEAL_GROW | F_SEAL_SHRINK | F_SEAL_SEAL) == 0) {
    return file;
  }
  log::warning(concat("cannot make a content cache: ", std::strerror(errno)));
  return {};
}

}  // namespace

ContentCaches::ContentCaches(const Settings& settings)
    : size_each_(std::min({settings.user_content_cache, settings.content_cache, kLargestCache})) {
  if (size_each_ == 0) return;
  caches_.resize(std::min(settings.content_cache / size_each_, kMostCaches));
  for (Cache& cache : caches_) cache.file = make_cache_file(size_each_);
}

int ContentCaches::open(const std::string& user,
                        const std::function<bool(const std::string&)>& has_sessions) {
  auto cache = std::ranges::find(caches_, user, &Cache::owner);
  if (cache == caches_.end()) {
    cache = std::ranges::find_if_not(caches_, has_sessions, &Cache::owner);
    if (cache == caches_.end()) return -1;
    *cache = {user, make_cache_file(size_each_)};
  }
  caches_.splice(caches_.end(), caches_, cache);
  return cache->file.get();
}

}  // namespace vkr::front
