#pragma once

#include <deque>

#include "client_icd/objects/descriptor_prefetcher.h"
#include "common/wire/ids.h"

namespace vkr::client {

// All that a view is made from.
struct ViewRecipe {
  Id image;
  ViewShape shape;
  std::array<uint32_t, 8> part;  // Its swizzle, levels and layers.
  bool operator==(const ViewRecipe&) const = default;
};

// A program that makes the same views for each frame would wait for their descriptors each time.
// This keeps the last ones that it has destroyed, whose descriptors are known, and gives them back.
class ViewRecycler {
 public:
  VkImageView take(const ViewRecipe& recipe);

  // Returns the view that is to be destroyed in its place, or null.
  VkImageView keep(VkImageView view, const ViewRecipe& recipe);

  // Returns all that it has. From now on it keeps none.
  std::vector<VkImageView> close();

 private:
  LeafMutex mutex_;
  std::deque<std::pair<ViewRecipe, VkImageView>> kept_;  // The oldest first.
  bool closed_ = false;
};

}  // namespace vkr::client
