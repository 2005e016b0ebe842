#pragma once

#include <memory>

#include "common/wire/ids.h"
#include "generated/driver.h"

namespace vkr::worker {

struct Device;

// One of the driver's objects. It is destroyed with its last reference: the table's, or that of
// work which may still use it.
struct Object {
  Object() = default;
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;
  virtual ~Object();

  template <typename Handle>
  Handle as() const {
    return handle_from<Handle>(handle);
  }

  // For what the worker creates itself: this object will destroy the handle.
  void own(const Device& parent, VkObjectType kind, uint64_t created);

  // Runs when the client's id for it ends. Its children's ids end with it.
  virtual void forget_children(class ObjectTable& /*table*/) {}

  Id id = 0;
  VkObjectType type = VK_OBJECT_TYPE_UNKNOWN;
  uint64_t handle = 0;
  Device* device = nullptr;  // Null above the device. A device's is itself.

  uint64_t last_recording = 0;          // Keeps a command buffer from listing it twice.
  std::atomic<bool> compiling = false;  // `handle` is set when this ends.
};

// A session's ids. Only the call stream's thread uses it.
class ObjectTable {
 public:
  // Throws ProtocolError if the id cannot be a new one.
  void require_free(Id id) const;
  void add(std::shared_ptr<Object> object);
  std::shared_ptr<Object> remove(Id id);

  // Null if the id is unknown.
  const std::shared_ptr<Object>& find(Id id) const {
    const auto* entry = entries_.find(slot_of(id));
    return entry && *entry && (*entry)->id == id ? *entry : none_;
  }

  std::vector<Device*> devices() const;

  // Ends the ids of all that belongs to a device, newest first.
  void remove_children(const Device& device);

 private:
  SlotTable<std::shared_ptr<Object>> entries_;
  uint64_t count_ = 0;
  const std::shared_ptr<Object> none_;
};

// Throws if the driver reports an error that the client is not waiting to hear.
void check(VkResult result);

[[noreturn]] void throw_missing_function();

template <typename Function>
Function require(Function function) {
  if (!function) [[unlikely]]
    throw_missing_function();
  return function;
}

}  // namespace vkr::worker
