// The client's record of each Vulkan object, and the process's one table from handles to records.
//
// A handle is an id or, if it is dispatchable, a pointer into the table, whose entries are never
// freed. So a stale or made-up handle is always noticed, and never followed.
#pragma once

#include <memory>
#include <new>
#include <span>
#include <vector>

#include "client_icd/core/session.h"
#include "common/wire/reader.h"

namespace vkr::client {

struct Device;

struct Object {
  Object() = default;
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;
  virtual ~Object() = default;

  // Runs once the members below are set, and before the server hears of the object.
  virtual void attach() {}

  // Ends the threads of an object that the program has not destroyed before its parent.
  virtual void stop() {}

  template <typename Handle>
  Handle handle() const {
    return handle_from<Handle>(handle_bits());
  }
  uint64_t handle_bits() const;

  Id id = 0;
  VkObjectType type = VK_OBJECT_TYPE_UNKNOWN;
  Session* session = nullptr;
  Device* device = nullptr;  // Null above the device. A device's is itself.
  Id device_id = 0;          // Of that device.
  bool in_pool = false;      // Its pool owns it.
  bool client_only = false;

  // The callbacks that children use when they are given none, or null.
  const VkAllocationCallbacks* inherited_allocator = nullptr;
  PFN_vkFreeFunction free_record = nullptr;
  void* free_record_data = nullptr;
};

struct DeleteObject {
  void operator()(Object* object) const;
};
using OwnedObject = std::unique_ptr<Object, DeleteObject>;

// Keeps a copy of the program's callbacks for as long as an object's children need them.
class KeptAllocator {
 public:
  void keep(const VkAllocationCallbacks* given, Object& owner) {
    if (!given) return;
    callbacks_ = *given;
    owner.inherited_allocator = &callbacks_;
  }

 private:
  VkAllocationCallbacks callbacks_{};
};

void* allocate_record(const VkAllocationCallbacks* allocator, size_t size, VkObjectType type);
void free_record(const VkAllocationCallbacks* allocator, void* memory);
void register_object(Object& object, const Object* parent, VkObjectType type);

// Builds a record, in the program's memory if it gave callbacks, and gives it an id.
// `parent` is null for an instance alone.
template <typename T, typename... Args>
std::unique_ptr<T, DeleteObject> make_object(const Object* parent, VkObjectType type,
                                             const VkAllocationCallbacks* allocator,
                                             Args&&... args) {
  if (!allocator && parent) allocator = parent->inherited_allocator;
  void* memory = allocate_record(allocator, sizeof(T), type);
  std::unique_ptr<T, DeleteObject> object;
  try {
    object.reset(new (memory) T(std::forward<Args>(args)...));
  } catch (...) {
    free_record(allocator, memory);
    throw;
  }
  if (allocator) {
    object->free_record = allocator->pfnFree;
    object->free_record_data = allocator->pUserData;
  }
  if constexpr (requires { object->allocator; }) object->allocator.keep(allocator, *object);
  register_object(*object, parent, type);
  object->attach();
  return object;
}

// Creates an object that the server never hears of.
template <typename T, typename Handle, typename... Args>
VkResult create_local(const Object& parent, const VkAllocationCallbacks* allocator, Handle* handle,
                      Args&&... args) {
  auto object = make_object<T>(&parent, T::kType, allocator, std::forward<Args>(args)...);
  object->client_only = true;
  *handle = object.release()->template handle<Handle>();
  return VK_SUCCESS;
}

struct TableEntry : Dispatchable {
  std::atomic<Object*> object = nullptr;
  Id former_device = 0;  // Of the object that was here last.
};

// Null unless the id names a live object (of that type).
Object* find_any_object(Id id);
Object* find_object(Id id, VkObjectType type);
// The same, but throws a Fault.
Object& require_object(Id id, VkObjectType type);
[[noreturn]] void throw_destroyed_handle();

// The object behind a dispatchable handle.
inline Object& object_of(const void* handle) {
  Object* object =
      handle ? static_cast<const TableEntry*>(handle)->object.load(std::memory_order_relaxed)
             : nullptr;
  if (!object) [[unlikely]]
    throw_destroyed_handle();
  return *object;
}

constexpr bool is_dispatchable(VkObjectType type) {
  return type == VK_OBJECT_TYPE_INSTANCE || type == VK_OBJECT_TYPE_PHYSICAL_DEVICE ||
         type == VK_OBJECT_TYPE_DEVICE || type == VK_OBJECT_TYPE_QUEUE ||
         type == VK_OBJECT_TYPE_COMMAND_BUFFER;
}

inline Id id_from_bits(uint64_t bits, VkObjectType type) {
  return is_dispatchable(type) ? id_of_dispatchable(handle_from<const void*>(bits)) : bits;
}

// The record behind a handle, or throws a Fault.
template <typename T, typename Handle>
T& as(Handle handle) {
  return static_cast<T&>(require_object(id_from_bits(bits_of(handle), T::kType), T::kType));
}

// The same for a handle that is used with `user`, whose device it must share.
void require_same_device(const Object& user, const Object& object);
template <typename T, typename Handle>
T& as(Handle handle, const Object& user) {
  T& object = as<T>(handle);
  require_same_device(user, object);
  return object;
}

// Takes the record of an object that `parent` is asked to destroy. It is null for a null handle.
// Another parent's object is refused.
OwnedObject take_bits_for_destroy(const Object& parent, uint64_t bits, VkObjectType type);
template <typename Handle>
OwnedObject take_for_destroy(const Object& parent, Handle handle, VkObjectType type) {
  return take_bits_for_destroy(parent, bits_of(handle), type);
}

// Stops what the program did not destroy before this device or instance.
void stop_leaked_objects(const Object& parent);

// Drops the records that the program did not destroy before their device.
void drop_leaked_objects(const Object& device);

}  // namespace vkr::client
