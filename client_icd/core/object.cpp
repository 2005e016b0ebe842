#include "client_icd/core/object.h"

#include <vulkan/vk_icd.h>

#include <deque>

#include "common/base/text.h"
#include "common/wire/catalogue.h"

namespace vkr::client {
namespace {

struct Table {
  LeafSpinLock mutex;
  SlotTable<TableEntry> entries;
  std::deque<uint32_t> free_slots;
  uint32_t slots_made = 0;
  uint64_t last_serial = 0;
};

// Never destroyed: programs call Vulkan from their own static destructors.
Table& table() {
  static Table* const instance = [] {
    const auto unlock = [] { table().mutex.unlock(); };
    hold_across_forks([] { table().mutex.lock(); }, unlock);
    return new Table;
  }();
  return *instance;
}

// A slot rests before it is used again, so that a stale dispatchable handle is likely to be seen.
uint32_t take_slot(Table& all) {
  constexpr size_t kResting = 256;
  if (all.free_slots.size() > kResting) {
    const uint32_t slot = all.free_slots.front();
    all.free_slots.pop_front();
    return slot;
  }
  if (all.slots_made == kSlotCount - 1) throw std::bad_alloc();
  return all.slots_made++;
}

void unregister_object(const Object& object) {
  if (object.id == 0) return;
  Table& all = table();
  const std::lock_guard lock(all.mutex);
  TableEntry& entry = all.entries.at(slot_of(object.id));
  entry.id.store(kDestroyedId, std::memory_order_relaxed);
  entry.object.store(nullptr, std::memory_order_relaxed);
  entry.former_device = object.device_id;
  all.free_slots.push_back(slot_of(object.id));
}

// The youngest first, so that none outlives what it was made from.
template <typename Test>
std::vector<Object*> find_objects(Test test) {
  std::vector<Object*> found;
  {
    Table& all = table();
    const std::lock_guard lock(all.mutex);
    all.entries.for_each([&](const TableEntry& entry) {
      Object* object = entry.object.load(std::memory_order_relaxed);
      if (object && test(*object)) found.push_back(object);
    });
  }
  std::ranges::sort(found, std::greater(), &Object::id);
  return found;
}

VkSystemAllocationScope scope_of(VkObjectType type) {
  switch (type) {
    case VK_OBJECT_TYPE_INSTANCE:
    case VK_OBJECT_TYPE_PHYSICAL_DEVICE:
      return VK_SYSTEM_ALLOCATION_SCOPE_INSTANCE;
    case VK_OBJECT_TYPE_DEVICE:
    case VK_OBJECT_TYPE_QUEUE:
      return VK_SYSTEM_ALLOCATION_SCOPE_DEVICE;
    default:
      return VK_SYSTEM_ALLOCATION_SCOPE_OBJECT;
  }
}

// The name that the specification gives a destroy call's parameter, for its rule's identifier.
std::string parameter_name(VkObjectType type) {
  if (type == VK_OBJECT_TYPE_DEVICE_MEMORY) return "memory";
  if (type == VK_OBJECT_TYPE_SAMPLER_YCBCR_CONVERSION) return "ycbcrConversion";
  std::string name(name_of(type) + 2);
  if (name.ends_with("EXT") || name.ends_with("KHR")) name.resize(name.size() - 3);
  name[0] = static_cast<char>(name[0] | 0x20);
  return name;
}

}  // namespace

uint64_t Object::handle_bits() const {
  return is_dispatchable(type) ? bits_of(table().entries.find(slot_of(id))) : id;
}

void* allocate_record(const VkAllocationCallbacks* allocator, size_t size, VkObjectType type) {
  void* memory = allocator ? allocator->pfnAllocation(allocator->pUserData, size,
                                                      alignof(std::max_align_t), scope_of(type))
                           : std::malloc(size);
  if (!memory) throw std::bad_alloc();
  return memory;
}

void free_record(const VkAllocationCallbacks* allocator, void* memory) {
  if (allocator) {
    allocator->pfnFree(allocator->pUserData, memory);
  } else {
    std::free(memory);
  }
}

void register_object(Object& object, const Object* parent, VkObjectType type) {
  object.type = type;
  if (parent) {
    object.session = parent->session;
    if (!object.device) object.device = parent->device;
    if (!object.inherited_allocator) object.inherited_allocator = parent->inherited_allocator;
  }
  Table& all = table();
  const std::lock_guard lock(all.mutex);
  const uint32_t slot = take_slot(all);
  TableEntry& entry = all.entries.at(slot);
  object.id = ++all.last_serial << kSlotBits | slot;
  object.device_id = type == VK_OBJECT_TYPE_DEVICE ? object.id : parent ? parent->device_id : 0;
  if (is_dispatchable(type)) entry.loader_data = ICD_LOADER_MAGIC;
  entry.object.store(&object, std::memory_order_relaxed);
  entry.id.store(object.id, std::memory_order_release);
}

void DeleteObject::operator()(Object* object) const {
  unregister_object(*object);
  const VkAllocationCallbacks allocator{.pUserData = object->free_record_data,
                                        .pfnFree = object->free_record};
  void* memory = dynamic_cast<void*>(object);
  object->~Object();
  client::free_record(allocator.pfnFree ? &allocator : nullptr, memory);
}

Object* find_any_object(Id id) {
  const TableEntry* entry = table().entries.find(slot_of(id));
  if (!entry || entry->id.load(std::memory_order_acquire) != id) return nullptr;
  return entry->object.load(std::memory_order_relaxed);
}

Object* find_object(Id id, VkObjectType type) {
  Object* object = find_any_object(id);
  return object && object->type == type ? object : nullptr;
}

Object& require_object(Id id, VkObjectType type) {
  Object* object = find_any_object(id);
  if (object && object->type == type) return *object;
  if (id == 0) throw Fault(concat("a ", name_of(type), " is required, but it is null"));
  if (id == kDestroyedId) throw Fault(concat("a ", name_of(type), " has been destroyed"));
  throw Fault(object ? concat(hex(id), " is a ", name_of(object->type), ", not a ", name_of(type))
                     : concat(name_of(type), " ", hex(id), " is unknown or has been destroyed"));
}

void throw_destroyed_handle() { throw Fault("its first handle is null or has been destroyed"); }

void require_same_device(const Object& user, const Object& object) {
  if (object.device != user.device) {
    throw Fault(concat(name_of(object.type), " ", hex(object.id), " belongs to another device"));
  }
}

OwnedObject take_bits_for_destroy(const Object& parent, uint64_t bits, VkObjectType type) {
  if (bits == 0) return nullptr;
  Object& object = require_object(id_from_bits(bits, type), type);
  if (object.device != parent.device || object.session != parent.session) {
    throw Refusal(concat(name_of(type), " ", hex(object.id), " belongs to another ",
                         parent.device ? "device" : "instance", " (VUID-", name_of(current_entry()),
                         "-", parameter_name(type), "-parent)"));
  }
  return OwnedObject(&object);
}

void stop_leaked_objects(const Object& parent) {
  const auto is_child = [&](const Object& object) {
    return object.type == VK_OBJECT_TYPE_SWAPCHAIN_KHR && object.session == parent.session &&
           (!parent.device || object.device_id == parent.id);
  };
  for (Object* object : find_objects(is_child)) object->stop();
}

void drop_leaked_objects(const Object& device) {
  if (device.id == 0) return;
  for (Object* object :
       find_objects([&](const Object& o) { return o.device_id == device.id && !o.in_pool; })) {
    // The program's allocator may be gone by now, so what it served is left alone.
    if (object->free_record) {
      unregister_object(*object);
    } else {
      DeleteObject()(object);
    }
  }
}

}  // namespace vkr::client
