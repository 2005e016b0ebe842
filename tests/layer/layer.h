#pragma once

// A Vulkan layer that makes a software driver behave like a discrete card, for the worker to run
// on. A software driver forgives much: one queue, one kind of memory, no padding, no limits. Here
// a mistake gives wrong data, or a line on standard error that starts with "discrete layer: ".

#include <vulkan/vulkan_core.h>

#include <map>
#include <mutex>
#include <string_view>

// The command of the next layer or the driver.
#define NEXT(handle, name) reinterpret_cast<PFN_##name>(::vkr::layer::next_command(handle, #name))

// An entry of a Hooks table. The cast checks the function's signature.
#define HOOK(name, function) \
  { #name, reinterpret_cast < PFN_vkVoidFunction>(static_cast <PFN_##name>(function)) }

namespace vkr::layer {

// A hook also serves the KHR alias of its command.
using Hooks = std::map<std::string_view, PFN_vkVoidFunction>;

Hooks memory_hooks();
Hooks object_hooks();
Hooks queue_hooks();

PFN_vkVoidFunction next_command(VkPhysicalDevice physical, const char* name);
PFN_vkVoidFunction next_command(VkDevice device, const char* name);

void complain_unless(bool condition, const char* complaint);

inline constexpr VkDeviceSize kAtomSize = 256;

// The driver has one queue, on which the layer runs those that `info` asks for.
void start_queues(VkDevice device, const VkDeviceCreateInfo& info);
void stop_queues(VkDevice device);

template <typename Struct>
Struct* find_in_chain(const void* chain, VkStructureType type) {
  auto* link = static_cast<VkBaseOutStructure*>(const_cast<void*>(chain));
  while (link != nullptr && link->sType != type) link = link->pNext;
  return reinterpret_cast<Struct*>(link);
}

// The layer's notes on objects. The table is locked; a note is as synchronised as its object.
template <typename Handle, typename Note>
class Notes {
 public:
  Note& operator[](Handle handle) {
    const std::lock_guard lock(mutex_);
    return notes_[handle];
  }

  void erase(Handle handle) {
    const std::lock_guard lock(mutex_);
    notes_.erase(handle);
  }

 private:
  std::mutex mutex_;
  std::map<Handle, Note> notes_;
};

}  // namespace vkr::layer
