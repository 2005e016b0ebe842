#include "client_icd/memory/requirements_cache.h"

#include "client_icd/core/scratch_writer.h"
#include "common/wire/codec.h"

namespace vkr::client {

template <typename Info>
std::shared_ptr<RequirementsCache::Entry> RequirementsCache::entry_for_encoded(const Info& info) {
  constexpr size_t kMostEntries = 4096;
  const ScratchWriter key;
  key->write(kStructureType<Info>);
  put(*key, info);
  const std::string_view text = text_of(key->view());
  const std::lock_guard lock(mutex_);
  if (latest_ && latest_->first == text) return latest_->second;
  latest_ = nullptr;
  auto found = entries_.find(text);
  if (found == entries_.end()) {
    if (entries_.size() == kMostEntries) entries_.clear();
    found = entries_.emplace(text, std::make_shared<Entry>()).first;
  }
  latest_ = &*found;
  return found->second;
}

std::shared_ptr<RequirementsCache::Entry> RequirementsCache::entry_for(
    const VkBufferCreateInfo& info, bool size_follows_rule) {
  VkBufferCreateInfo key = info;
  if (size_follows_rule) key.size = 0;
  return entry_for_encoded(key);
}

std::shared_ptr<RequirementsCache::Entry> RequirementsCache::entry_for(
    const VkImageCreateInfo& info) {
  return entry_for_encoded(info);
}

std::optional<Requirements> RequirementsCache::find(const Entry& entry, size_t plane) {
  const std::lock_guard lock(mutex_);
  return entry.by_plane[plane];
}

void RequirementsCache::store(Entry& entry, size_t plane, const Requirements& requirements) {
  const std::lock_guard lock(mutex_);
  entry.by_plane[plane] = requirements;
}

}  // namespace vkr::client
