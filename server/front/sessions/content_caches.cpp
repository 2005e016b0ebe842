#include "server/front/sessions/content_caches.h"

#include <fcntl.h>
#include <unistd.h>

#include <sys/stat.h>
#include <algorithm>
#include <filesystem>

#include "common/base/text.h"
#include "common/settings/secret.h"
#include "server/front/admin/log.h"
#include "server/ipc/sealed_file.h"

namespace vkr::front {
namespace {

constexpr uint64_t kMostCaches = 1024;
constexpr uint64_t kLargestCache = uint64_t{16} << 30;

Descriptor make_cache_file(uint64_t size) {
  try {
    return make_sealed_file("vkremote-content", size);
  } catch (const std::system_error& error) {
    log::warning(concat("cannot make a content cache: ", error.what()));
    return {};
  }
}

// Removes the files that were opened longest ago. A session that still has one keeps it to its end.
void keep_newest(const std::filesystem::path& folder, size_t count) {
  std::vector<std::pair<std::filesystem::file_time_type, std::filesystem::path>> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder))
    files.emplace_back(entry.last_write_time(), entry.path());
  std::ranges::sort(files, std::greater());
  for (size_t i = count; i < files.size(); ++i) std::filesystem::remove(files[i].second);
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

Descriptor open_disk_cache(const Settings& settings, const std::string& user,
                           pb::DiskCacheLimits& limits) {
  namespace fs = std::filesystem;
  const uint64_t size = std::min(settings.user_disk_cache, settings.disk_cache);
  if (settings.cache_folder.empty() || size == 0 || settings.content_cache == 0 ||
      settings.user_content_cache == 0)
    return {};
  try {
    // No user's name starts with a dot, so this is nobody's shader cache.
    const fs::path folder = fs::path(settings.cache_folder) / ".content";
    const fs::path path = folder / sha256(user);
    fs::create_directories(folder);
    if (exists(path) && file_size(path) != size) fs::remove(path);
    Descriptor file(
        ::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, S_IRUSR | S_IWUSR));
    if (!file || ftruncate(file.get(), static_cast<off_t>(size)) != 0 ||
        futimens(file.get(), nullptr) != 0) {
      throw std::system_error(errno, std::generic_category(), path.string());
    }
    keep_newest(folder, settings.disk_cache / size);
    limits.set_room(fs::space(folder).available / 2);
    return file;
  } catch (const std::system_error& error) {
    log::warning(concat("cannot keep the content cache on disk: ", error.what()));
    return {};
  }
}

}  // namespace vkr::front
