#include "client_icd/objects/view_recycler.h"

#include <algorithm>
#include <utility>

namespace vkr::client {

VkImageView ViewRecycler::take(const ViewRecipe& recipe) {
  const std::lock_guard lock(mutex_);
  const auto found = std::ranges::find(kept_, recipe, &decltype(kept_)::value_type::first);
  if (found == kept_.end()) return VK_NULL_HANDLE;
  VkImageView view = found->second;
  kept_.erase(found);
  return view;
}

VkImageView ViewRecycler::keep(VkImageView view, const ViewRecipe& recipe) {
  constexpr size_t kMostKept = 64;
  const std::lock_guard lock(mutex_);
  if (closed_) return view;
  if (std::ranges::count(kept_, view, &decltype(kept_)::value_type::second) == 0)
    kept_.emplace_back(recipe, view);
  if (kept_.size() <= kMostKept) return VK_NULL_HANDLE;
  VkImageView oldest = kept_.front().second;
  kept_.pop_front();
  return oldest;
}

std::vector<VkImageView> ViewRecycler::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  std::vector<VkImageView> views;
  for (const auto& [recipe, view] : std::exchange(kept_, {})) views.push_back(view);
  return views;
}

}  // namespace vkr::client
