#include "client_icd/objects/workload_builder.h"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <cstring>

#include "client_icd/objects/command_buffer.h"
#include "client_icd/objects/resources.h"

namespace vkr::client {
namespace {

// The power of two of a word that is an integer or a float. Floats below 16 are all alike.
uint32_t magnitude_of(uint32_t word) {
  constexpr uint32_t kExponentOfSixteen = 131;
  if (word < 1U << 29) return std::bit_width(word);
  return std::max(word >> 23 & 0xff, kExponentOfSixteen - 1);
}

}  // namespace

void WorkloadBuilder::bind(uint32_t count, const VkShaderEXT* shaders) {
  for (uint32_t i = 0; shaders && i < count; ++i) note(bits_of(shaders[i]));
}

// A compute shader often takes the length of its loop from a push constant.
void WorkloadBuilder::push(VkShaderStageFlags stages, uint32_t size, const void* values) {
  if ((stages & VK_SHADER_STAGE_COMPUTE_BIT) == 0) return;
  uint64_t magnitudes = 0;
  for (size_t at = 0; at + sizeof(uint32_t) <= size; at += sizeof(uint32_t)) {
    uint32_t word = 0;
    std::memcpy(&word, static_cast<const uint8_t*>(values) + at, sizeof(word));
    magnitudes = magnitudes * 257 + magnitude_of(word) + 1;
  }
  note(~magnitudes);
}

void WorkloadBuilder::render(const VkRect2D& area) {
  work_.amounts[Workload::kTexels] += uint64_t{area.extent.width} * area.extent.height;
}

void WorkloadBuilder::clear(VkImage image) {
  transfer(kClear, Workload::kTexels, as<Image>(image).texels);
}

void WorkloadBuilder::fill(VkBuffer buffer, VkDeviceSize offset, VkDeviceSize size) {
  transfer(kFill, Workload::kBytes, subrange({0, as<Buffer>(buffer).size}, offset, size).size());
}

void WorkloadBuilder::other(Bytes command) {
  note(std::hash<std::string_view>()(text_of(command)));
  work_.amounts[Workload::kOtherCommands] += 16;  // So that none counts as a small difference.
}

void WorkloadBuilder::execute(uint32_t count, const VkCommandBuffer* secondaries) {
  for (VkCommandBuffer handle : std::span(secondaries, count)) {
    Workload other = as<CommandBuffer>(handle).work.workload();
    note(std::exchange(other.kind, 0));
    work_.add(other);
  }
}

void WorkloadBuilder::finish() {
  std::ranges::sort(traits_);
  traits_.erase(std::unique(traits_.begin(), traits_.end()), traits_.end());
  const std::string_view bytes(reinterpret_cast<const char*>(traits_.data()),
                               traits_.size() * sizeof(uint64_t));
  work_.kind = traits_.empty() ? 0 : std::hash<std::string_view>()(bytes);
}

void WorkloadBuilder::reset() {
  work_ = {};
  traits_.clear();
}

uint64_t WorkloadBuilder::volume(VkOffset3D from, VkOffset3D to) {
  const auto length = [](int64_t a, int64_t b) { return static_cast<uint32_t>(std::abs(a - b)); };
  return volume({length(from.x, to.x), length(from.y, to.y), length(from.z, to.z)});
}

}  // namespace vkr::client
