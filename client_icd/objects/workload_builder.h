#pragma once

#include <span>
#include <vector>

#include "client_icd/sync/workload.h"
#include "common/wire/reader.h"
#include "generated/structs.h"

namespace vkr::client {

// Adds up a command buffer's Workload. The policy's `workload` table says which command calls what.
// Any other command that the registry calls an action is like only itself.
class WorkloadBuilder {
 public:
  void bind(VkPipeline pipeline) { note(bits_of(pipeline)); }
  void bind(uint32_t count, const VkShaderEXT* shaders);
  void push(VkShaderStageFlags stages, uint32_t size, const void* values);
  void push(const VkPushConstantsInfo& info) { push(info.stageFlags, info.size, info.pValues); }

  void draw(uint64_t draws, uint64_t vertices, uint64_t instances) {
    work_.amounts[Workload::kDraws] += draws;
    work_.amounts[Workload::kVertices] += vertices * instances;
  }

  // Both structs have their count of vertices as the second word.
  template <typename Info>
  void draw_many(uint32_t count, const Info* infos, uint32_t stride, uint32_t instances) {
    for (size_t i = 0; i < count; ++i) {
      draw(1, reinterpret_cast<const uint32_t*>(infos)[i * stride / sizeof(uint32_t) + 1],
           instances);
    }
  }

  void dispatch(uint64_t x, uint64_t y, uint64_t z) {
    work_.amounts[Workload::kWorkgroups] += x * y * z;
  }
  void render(const VkRect2D& area);
  void clear(VkImage image);
  void fill(VkBuffer buffer, VkDeviceSize offset, VkDeviceSize size);

  template <typename Region>
  void copy(uint32_t count, const Region* regions) {
    for (const Region& region : std::span(regions, count)) {
      if constexpr (requires { region.size; }) {
        transfer(kCopyBuffer, Workload::kBytes, region.size);
      } else if constexpr (requires { region.imageExtent; }) {
        transfer(kCopyTexels, Workload::kTexels, volume(region.imageExtent));
      } else if constexpr (requires { region.extent; }) {
        transfer(kCopyImage, Workload::kTexels, volume(region.extent));
      } else {
        transfer(kBlit, Workload::kTexels, volume(region.dstOffsets[0], region.dstOffsets[1]));
      }
    }
  }

  template <typename Info>
  void copy(const Info& info) {
    copy(info.regionCount, info.pRegions);
  }

  void trivial() { ++work_.amounts[Workload::kOtherCommands]; }
  void indirect() { work_.open_ended = true; }
  void other(Bytes command);
  void execute(uint32_t count, const VkCommandBuffer* secondaries);

  void finish();
  void reset();
  const Workload& workload() const { return work_; }

 private:
  enum Transfer { kClear, kFill, kCopyBuffer, kCopyTexels, kCopyImage, kBlit };

  static uint64_t volume(VkExtent3D extent) {
    return uint64_t{extent.width} * extent.height * extent.depth;
  }
  static uint64_t volume(VkOffset3D from, VkOffset3D to);

  void transfer(Transfer kind, Workload::Amount unit, uint64_t amount) {
    note(kind);
    work_.amounts[unit] += amount;
  }

  void note(uint64_t trait) {
    if (traits_.empty() || traits_.back() != trait) traits_.push_back(trait);
  }

  Workload work_;
  std::vector<uint64_t> traits_;  // As a set, they make up the kind.
};

}  // namespace vkr::client
