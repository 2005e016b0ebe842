#pragma once

#include <array>
#include <map>
#include <mutex>
#include <vector>

#include "client_icd/connection/lock_order.h"
#include "generated/private_structs.h"

namespace vkr::client {

struct PhysicalDevice;

// What a physical device supports of each kind of image.
//
// Programs probe this in loops, over formats or over usages. Once a few questions in a row differ
// in only one of the two, the client asks for all of its values in one round trip.
class ImageFormats {
 public:
  VkrImageFormatAnswer answer(const PhysicalDevice& device, const VkrImageFormatQuestion& question);

 private:
  using Key = std::array<uint32_t, 5>;

  static Key key_of(const VkrImageFormatQuestion& question);
  std::vector<VkrImageFormatQuestion> with_likely_next(const PhysicalDevice& device,
                                                       const VkrImageFormatQuestion& question);

  LeafMutex mutex_;
  std::map<Key, VkrImageFormatAnswer> answers_;
  std::map<Key, uint32_t> misses_;  // By question, with the part that varies left out.
  VkFormat last_format_ = VK_FORMAT_UNDEFINED;
};

}  // namespace vkr::client
