#pragma once

#include <memory>

#include "common/wire/ids.h"
#include "generated/driver.h"

namespace vkr::worker {

struct Device;
struct Queue;

// For each queue, the serial of a submission.
using LastUses = std::vector<std::pair<const Queue*, uint64_t>>;
void note_last_use(LastUses& uses, const Queue* queue, uint64_t serial);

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

  // From now on, work that uses `holder` may use this object too.
  void add_holder(const std::shared_ptr<Object>& holder);

  Id id = 0;
  VkObjectType type = VK_OBJECT_TYPE_UNKNOWN;
  uint64_t handle = 0;
  Device* device = nullptr;  // Null above the device. A device's is itself.

  // How work can reach it, which decides how long it outlives its id. For the call stream.
  LastUses last_uses;  // By the submissions that name it.
  std::vector<std::weak_ptr<Object>> holders;
  bool in_a_descriptor_set = false;
  bool addressable = false;  // Any shader may reach it: by address, or by a descriptor in memory.

  uint64_t last_recording = 0;          // Keeps a command buffer from listing it twice.
  std::atomic<bool> compiling = false;  // `handle` is set when this ends.
};

// A session's ids. Only the call stream's thread uses it.
class ObjectTable {
 public:
  // Throws ProtocolError if the id cannot be a new one.
  void require_free(Id id) const;
  void add(std::shared_ptr<Object> object);

  // Ends an id. Pending work that can use the object keeps it.
  std::shared_ptr<Object> remove(Id id);

  // Whether this id was the last to end in its slot.
  bool has_ended(Id id) const {
    const Id* ended = ended_.find(slot_of(id));
    return ended && *ended == id;
  }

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
  SlotTable<Id> ended_;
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
