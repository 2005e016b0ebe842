// Clears new video memory that the worker does not map, as it may hold what another user left
// there.
//
// Nothing waits for that on the host. The fills gather until the program next submits, and each
// queue's next work then waits for them on the device. A dedicated allocation is cleared through
// its own buffer or image.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "generated/driver.h"
#include "server/worker/objects/object.h"

namespace vkr::worker {

struct Memory;
struct Submission;

// Only the call stream uses it.
class MemoryZeroer {
 public:
  // False where new memory is the kernel's zeroed pages, or the driver has been told to clear it.
  static bool needed_for(const Driver& vk, VkPhysicalDevice physical);

  explicit MemoryZeroer(Device& device) : device_(device) {}

  // `resource` is the one that the memory is dedicated to, or null.
  void add(const std::shared_ptr<Memory>& memory, const VkMemoryAllocateInfo& info,
           const std::shared_ptr<Object>& resource);

  // Comes before a submission goes to the driver.
  void zero_before(Queue& queue, Submission& submission);

  // Comes before the host or another session touches such memory.
  void zero_now();

 private:
  struct Target {
    std::weak_ptr<Memory> memory;
    std::weak_ptr<Object> resource;
    bool dedicated;
    VkQueueFlags queue_flags;
  };
  struct Fill;

  // A semaphore that a fill signals for one queue.
  struct Signal {
    std::weak_ptr<Fill> fill;
    std::shared_ptr<Object> semaphore;
  };

  std::shared_ptr<Fill> submit_fill();
  void record(const Target& target, Fill& fill) const;

  Device& device_;
  std::vector<Target> targets_;
  std::vector<std::weak_ptr<Fill>> in_flight_;
  std::map<const Queue*, std::vector<Signal>> signals_;
};

}  // namespace vkr::worker
