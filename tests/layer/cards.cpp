#include "tests/layer/cards.h"

#include <cstdlib>
#include <map>
#include <string>

namespace vkr::layer {
namespace {

constexpr VkMemoryPropertyFlags kLocal = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
constexpr VkMemoryPropertyFlags kMapped =
    VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
constexpr VkMemoryPropertyFlags kCached = VK_MEMORY_PROPERTY_HOST_CACHED_BIT;
constexpr VkQueueFlags kTransfer = VK_QUEUE_TRANSFER_BIT;
constexpr VkQueueFlags kCompute = kTransfer | VK_QUEUE_COMPUTE_BIT;
constexpr VkQueueFlags kGraphics = kCompute | VK_QUEUE_GRAPHICS_BIT;

VkMemoryHeap host(VkDeviceSize mebibytes) { return {mebibytes << 20, 0}; }
VkMemoryHeap video(VkDeviceSize mebibytes) {
  return {mebibytes << 20, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT};
}

}  // namespace

const Card& card() {
  static const std::map<std::string, Card> cards{
      // Graphics is not first, because nothing says that it is, and no cached type is coherent.
      {"",
       {VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU,
        {video(512), host(8192), video(256)},
        {{kLocal, 0},
         {kMapped, 1},
         {VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | kCached, 1},
         {kLocal | kMapped, 2}},
        0b1111,
        0b1001,
        {{kTransfer, 1}, {kGraphics, 2}, {kCompute, 1}}}},
      {"nvidia",
       {VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU,
        {video(4096), host(8192), video(246)},
        {{0, 1},
         {kLocal, 0},
         {kLocal, 0},
         {kMapped, 1},
         {kMapped | kCached, 1},
         {kLocal | kMapped, 2}},
        0b111011,
        0b000111,
        {{kGraphics, 16},
         {kTransfer, 2},
         {kCompute, 8},
         {kTransfer | VK_QUEUE_VIDEO_DECODE_BIT_KHR, 1},
         {kTransfer | VK_QUEUE_VIDEO_ENCODE_BIT_KHR, 1},
         {kTransfer | VK_QUEUE_OPTICAL_FLOW_BIT_NV, 1}}}},
      {"navi31",
       {VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU,
        {host(8192), video(4096)},
        {{kLocal, 1},
         {kLocal, 1},
         {kMapped, 0},
         {kLocal | kMapped, 1},
         {kLocal | kMapped, 1},
         {kMapped | kCached, 0},
         {kMapped | kCached, 0}},
        0b0101101,
        0b0101101,
        {{kGraphics, 1}, {kCompute, 4}}}},
      {"intel",
       {VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU,
        {video(8192)},
        {{kLocal, 0}, {kLocal | kMapped, 0}, {kLocal | kMapped | kCached, 0}},
        0b111,
        0b111,
        {{kGraphics, 1}}}},
  };
  static const Card& chosen = cards.at(std::getenv("LAYER_CARD") ? std::getenv("LAYER_CARD") : "");
  return chosen;
}

}  // namespace vkr::layer
