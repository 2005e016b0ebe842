// Several heaps and types, memory that cannot be mapped or is not coherent, padding, and limits.

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>
#include <utility>
#include <vector>

#include "tests/layer/cards.h"
#include "tests/layer/layer.h"
#include "tests/layer/read_trap.h"

namespace vkr::layer {
namespace {

constexpr VkMemoryPropertyFlags kVisible = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT;
constexpr VkMemoryPropertyFlags kCoherent = VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;

// Other programs hold a quarter of each heap.
VkDeviceSize budget_of(uint32_t heap) { return card().heaps[heap].size / 4 * 3; }

struct alignas(kAtomSize) Atom {
  std::array<char, kAtomSize> bytes;
};

// Non-coherent memory is mapped through a model of the host's cache: a flush writes back each
// atom that the host changed, whole, and only an invalidate shows what the device wrote.
struct Allocation {
  VkDeviceSize size = 0;
  uint32_t type = 0;
  char* real = nullptr;
  char* trapped = nullptr;
  uint64_t dedicated_to = 0;
  VkDeviceSize map_begin = 0;
  VkDeviceSize map_end = 0;
  std::vector<Atom> cached;
  std::vector<Atom> clean;

  size_t bytes_in(size_t atom) const { return std::min(kAtomSize, size - atom * kAtomSize); }

  void load(size_t atom) {
    std::memcpy(&clean[atom], real + atom * kAtomSize, bytes_in(atom));
    cached[atom] = clean[atom];
  }

  void write_back(size_t atom) {
    if (cached[atom].bytes == clean[atom].bytes) return;
    clean[atom] = cached[atom];
    std::memcpy(real + atom * kAtomSize, &clean[atom], bytes_in(atom));
  }
};

Notes<VkDeviceMemory, Allocation> allocations;
Notes<VkImage, VkImageTiling> tilings;
std::array<std::atomic<VkDeviceSize>, VK_MAX_MEMORY_HEAPS> heap_usage;

void get_memory_properties(VkPhysicalDevice, VkPhysicalDeviceMemoryProperties* properties) {
  *properties = {.memoryTypeCount = static_cast<uint32_t>(card().types.size()),
                 .memoryHeapCount = static_cast<uint32_t>(card().heaps.size())};
  std::copy(card().types.begin(), card().types.end(), properties->memoryTypes);
  std::copy(card().heaps.begin(), card().heaps.end(), properties->memoryHeaps);
}

void get_memory_properties2(VkPhysicalDevice physical, VkPhysicalDeviceMemoryProperties2* answer) {
  get_memory_properties(physical, &answer->memoryProperties);
  auto* budget = find_in_chain<VkPhysicalDeviceMemoryBudgetPropertiesEXT>(
      answer->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT);
  for (uint32_t heap = 0; budget != nullptr && heap < VK_MAX_MEMORY_HEAPS; ++heap) {
    budget->heapBudget[heap] = heap < card().heaps.size() ? budget_of(heap) : 0;
    budget->heapUsage[heap] = heap < card().heaps.size() ? heap_usage[heap].load() : 0;
  }
}

// As if another program had used the two ends of this memory.
void leave_remains(VkDevice device, VkDeviceMemory memory, VkDeviceSize size) {
  void* data = nullptr;
  if (NEXT(device, vkMapMemory)(device, memory, 0, VK_WHOLE_SIZE, 0, &data) != VK_SUCCESS) return;
  const size_t each = std::min<VkDeviceSize>(size, 4096);
  std::memset(data, 0xa5, each);
  std::memset(static_cast<char*>(data) + size - each, 0xa5, each);
  NEXT(device, vkUnmapMemory)(device, memory);
}

VkResult allocate(VkDevice device, const VkMemoryAllocateInfo* info,
                  const VkAllocationCallbacks* allocator, VkDeviceMemory* memory) {
  complain_unless(info->memoryTypeIndex < card().types.size(), "there is no such memory type");
  const uint32_t heap = card().types.at(info->memoryTypeIndex).heapIndex;
  if (heap_usage[heap] + info->allocationSize > budget_of(heap)) {
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  }
  VkMemoryAllocateInfo real = *info;
  real.memoryTypeIndex = 0;
  const VkResult result = NEXT(device, vkAllocateMemory)(device, &real, allocator, memory);
  if (result != VK_SUCCESS) return result;
  leave_remains(device, *memory, info->allocationSize);
  heap_usage[heap] += info->allocationSize;
  allocations[*memory] = {info->allocationSize, info->memoryTypeIndex};
  if (const auto* only = find_in_chain<VkMemoryDedicatedAllocateInfo>(
          info->pNext, VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO)) {
    allocations[*memory].dedicated_to =
        reinterpret_cast<uint64_t>(only->buffer) | reinterpret_cast<uint64_t>(only->image);
  }
  return result;
}

void free_memory(VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks* allocator) {
  heap_usage[card().types[allocations[memory].type].heapIndex] -= allocations[memory].size;
  remove_read_trap(allocations[memory].trapped);
  allocations.erase(memory);
  NEXT(device, vkFreeMemory)(device, memory, allocator);
}

VkResult map(VkDevice device, VkDeviceMemory memory, VkDeviceSize offset, VkDeviceSize size,
             VkMemoryMapFlags flags, void** data) {
  Allocation& allocation = allocations[memory];
  const VkMemoryPropertyFlags properties = card().types[allocation.type].propertyFlags;
  complain_unless((properties & kVisible) != 0, "mapped memory that the host cannot see");
  complain_unless(allocation.real == nullptr, "mapped memory twice");
  void* real = nullptr;
  const VkResult result = NEXT(device, vkMapMemory)(device, memory, 0, VK_WHOLE_SIZE, flags, &real);
  if (result != VK_SUCCESS) return result;
  allocation.real = static_cast<char*>(real);
  allocation.map_begin = offset;
  allocation.map_end = size == VK_WHOLE_SIZE ? allocation.size : offset + size;
  *data = allocation.real + offset;
  if ((properties & VK_MEMORY_PROPERTY_HOST_CACHED_BIT) == 0 && in_worker())
    allocation.trapped = add_read_trap(allocation.real, allocation.size);
  if (allocation.trapped) *data = allocation.trapped + offset;
  if ((properties & kCoherent) != 0) return result;
  allocation.cached.resize((allocation.size + kAtomSize - 1) / kAtomSize);
  allocation.clean = allocation.cached;
  for (size_t atom = 0; atom < allocation.cached.size(); ++atom) allocation.load(atom);
  *data = reinterpret_cast<char*>(allocation.cached.data()) + offset;
  return result;
}

void unmap(VkDevice device, VkDeviceMemory memory) {
  complain_unless(allocations[memory].real != nullptr, "unmapped memory that is not mapped");
  allocations[memory].real = nullptr;
  remove_read_trap(std::exchange(allocations[memory].trapped, nullptr));
  NEXT(device, vkUnmapMemory)(device, memory);
}

VkResult map2(VkDevice device, const VkMemoryMapInfo* info, void** data) {
  return map(device, info->memory, info->offset, info->size, info->flags, data);
}

VkResult unmap2(VkDevice device, const VkMemoryUnmapInfo* info) {
  unmap(device, info->memory);
  return VK_SUCCESS;
}

template <void (Allocation::*kAction)(size_t)>
VkResult for_each_atom(VkDevice, uint32_t count, const VkMappedMemoryRange* ranges) {
  for (const VkMappedMemoryRange* range = ranges; range != ranges + count; ++range) {
    Allocation& allocation = allocations[range->memory];
    const VkDeviceSize end =
        range->size == VK_WHOLE_SIZE ? allocation.map_end : range->offset + range->size;
    const bool mapped = allocation.real != nullptr && range->offset >= allocation.map_begin &&
                        end <= allocation.map_end;
    complain_unless(mapped, "flushed or invalidated outside the mapping");
    complain_unless(
        range->offset % kAtomSize == 0 && (end % kAtomSize == 0 || end == allocation.size),
        "flushed or invalidated a part of an atom");
    if (!mapped || allocation.cached.empty()) continue;
    for (size_t atom = range->offset / kAtomSize; atom * kAtomSize < end; ++atom) {
      (allocation.*kAction)(atom);
    }
  }
  return VK_SUCCESS;
}

// The worker looks at memory when work has ended.
VkResult wait_for_fences(VkDevice device, uint32_t count, const VkFence* fences, VkBool32 all,
                         uint64_t timeout) {
  const VkResult result = NEXT(device, vkWaitForFences)(device, count, fences, all, timeout);
  arm_read_traps();
  return result;
}

void pad(VkMemoryRequirements& requirements, VkDeviceSize alignment, uint32_t types) {
  alignment = std::max(alignment, requirements.alignment);
  requirements = {(requirements.size + alignment - 1) / alignment * alignment, alignment, types};
}

void pad_buffer(VkMemoryRequirements& requirements) { pad(requirements, 512, card().buffer_types); }

void pad_image(VkMemoryRequirements& requirements, VkImageTiling tiling) {
  requirements.size += 1000;  // Room for compression metadata.
  pad(requirements, 65536,
      tiling == VK_IMAGE_TILING_LINEAR ? card().buffer_types : card().optimal_image_types);
}

VkResult create_image(VkDevice device, const VkImageCreateInfo* info,
                      const VkAllocationCallbacks* allocator, VkImage* image) {
  const VkResult result = NEXT(device, vkCreateImage)(device, info, allocator, image);
  if (result == VK_SUCCESS) tilings[*image] = info->tiling;
  return result;
}

void buffer_needs(VkDevice device, VkBuffer buffer, VkMemoryRequirements* needs) {
  NEXT(device, vkGetBufferMemoryRequirements)(device, buffer, needs);
  pad_buffer(*needs);
}

void buffer_needs2(VkDevice device, const VkBufferMemoryRequirementsInfo2* info,
                   VkMemoryRequirements2* needs) {
  NEXT(device, vkGetBufferMemoryRequirements2)(device, info, needs);
  pad_buffer(needs->memoryRequirements);
}

void future_buffer_needs(VkDevice device, const VkDeviceBufferMemoryRequirements* info,
                         VkMemoryRequirements2* needs) {
  NEXT(device, vkGetDeviceBufferMemoryRequirements)(device, info, needs);
  pad_buffer(needs->memoryRequirements);
}

void image_needs(VkDevice device, VkImage image, VkMemoryRequirements* needs) {
  NEXT(device, vkGetImageMemoryRequirements)(device, image, needs);
  pad_image(*needs, tilings[image]);
}

void image_needs2(VkDevice device, const VkImageMemoryRequirementsInfo2* info,
                  VkMemoryRequirements2* needs) {
  NEXT(device, vkGetImageMemoryRequirements2)(device, info, needs);
  pad_image(needs->memoryRequirements, tilings[info->image]);
}

void future_image_needs(VkDevice device, const VkDeviceImageMemoryRequirements* info,
                        VkMemoryRequirements2* needs) {
  NEXT(device, vkGetDeviceImageMemoryRequirements)(device, info, needs);
  pad_image(needs->memoryRequirements, info->pCreateInfo->tiling);
}

void check_binding(const VkMemoryRequirements& needs, VkDeviceMemory memory, VkDeviceSize offset) {
  const Allocation& allocation = allocations[memory];
  complain_unless(offset % needs.alignment == 0, "bound memory at a misaligned offset");
  complain_unless(offset + needs.size <= allocation.size, "bound too little memory");
  complain_unless((needs.memoryTypeBits >> allocation.type & 1) != 0, "bound a wrong memory type");
}

VkResult bind_buffer(VkDevice device, VkBuffer buffer, VkDeviceMemory memory, VkDeviceSize offset) {
  VkMemoryRequirements needs;
  buffer_needs(device, buffer, &needs);
  check_binding(needs, memory, offset);
  const uint64_t owner = allocations[memory].dedicated_to;
  complain_unless(owner == 0 || owner == reinterpret_cast<uint64_t>(buffer),
                  "bound a buffer to another resource's dedicated memory");
  return NEXT(device, vkBindBufferMemory)(device, buffer, memory, offset);
}

VkResult bind_image(VkDevice device, VkImage image, VkDeviceMemory memory, VkDeviceSize offset) {
  VkMemoryRequirements needs;
  image_needs(device, image, &needs);
  check_binding(needs, memory, offset);
  return NEXT(device, vkBindImageMemory)(device, image, memory, offset);
}

}  // namespace

Hooks memory_hooks() {
  return {HOOK(vkGetPhysicalDeviceMemoryProperties, get_memory_properties),
          HOOK(vkGetPhysicalDeviceMemoryProperties2, get_memory_properties2),
          HOOK(vkAllocateMemory, allocate),
          HOOK(vkFreeMemory, free_memory),
          HOOK(vkMapMemory, map),
          HOOK(vkMapMemory2, map2),
          HOOK(vkUnmapMemory, unmap),
          HOOK(vkUnmapMemory2, unmap2),
          HOOK(vkFlushMappedMemoryRanges, for_each_atom<&Allocation::write_back>),
          HOOK(vkInvalidateMappedMemoryRanges, for_each_atom<&Allocation::load>),
          HOOK(vkWaitForFences, wait_for_fences),
          HOOK(vkCreateImage, create_image),
          HOOK(vkGetBufferMemoryRequirements, buffer_needs),
          HOOK(vkGetBufferMemoryRequirements2, buffer_needs2),
          HOOK(vkGetDeviceBufferMemoryRequirements, future_buffer_needs),
          HOOK(vkGetImageMemoryRequirements, image_needs),
          HOOK(vkGetImageMemoryRequirements2, image_needs2),
          HOOK(vkGetDeviceImageMemoryRequirements, future_image_needs),
          HOOK(vkBindBufferMemory, bind_buffer),
          HOOK(vkBindImageMemory, bind_image)};
}

}  // namespace vkr::layer
