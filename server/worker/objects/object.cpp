#include "server/worker/objects/object.h"

#include <algorithm>
#include <vector>

#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "common/wire/limits.h"
#include "server/worker/core/session_quota.h"
#include "server/worker/objects/device.h"

namespace vkr::worker {

Object::~Object() {
  if (handle != 0 && device && type != VK_OBJECT_TYPE_DEVICE) {
    device->vk.destroy(device->as<VkDevice>(), type, handle);
  }
}

void Object::own(const Device& parent, VkObjectType kind, uint64_t created) {
  device = parent.device;
  type = kind;
  handle = created;
}

void note_last_use(LastUses& uses, const Queue* queue, uint64_t serial) {
  const auto found = std::ranges::find(uses, queue, &LastUses::value_type::first);
  if (found == uses.end()) {
    uses.emplace_back(queue, serial);
  } else {
    found->second = std::max(found->second, serial);
  }
}

void Object::add_holder(const std::shared_ptr<Object>& holder) {
  const std::owner_less<> before;
  const auto same = [&](const auto& a, const auto& b) { return !before(a, b) && !before(b, a); };
  if (!holders.empty() && same(holders.back(), holder)) return;
  if (constexpr size_t kFew = 16; holders.size() >= kFew && holders.size() == holders.capacity()) {
    std::erase_if(holders, [](const auto& one) { return one.expired(); });
    std::sort(holders.begin(), holders.end(), before);
    holders.erase(std::unique(holders.begin(), holders.end(), same), holders.end());
    holders.reserve(2 * holders.size());
  }
  holders.push_back(holder);
}

void ObjectTable::require_free(Id id) const {
  const auto* entry = entries_.find(slot_of(id));
  if (id == 0 || id == kDestroyedId || (entry && *entry)) {
    throw ProtocolError(concat(hex(id), " cannot be a new object's id"));
  }
}

void ObjectTable::add(std::shared_ptr<Object> object) {
  require_free(object->id);
  if (!session_quota().hold_objects(++count_)) {
    throw std::runtime_error(
        concat("the quota of ", session_quota().page().object_limit.load(), " objects is used up"));
  }
  auto& entry = entries_.at(slot_of(object->id));
  entry = std::move(object);
}

std::shared_ptr<Object> ObjectTable::remove(Id id) {
  if (!find(id)) return nullptr;
  std::shared_ptr<Object> object = std::move(entries_.at(slot_of(id)));
  (void)session_quota().hold_objects(--count_);
  ended_.at(slot_of(id)) = id;
  if (object->device && object.get() != object->device) object->device->scheduler.retire(object);
  object->forget_children(*this);
  return object;
}

std::vector<Device*> ObjectTable::devices() const {
  std::vector<Device*> found;
  entries_.for_each([&](const std::shared_ptr<Object>& object) {
    if (object && object->type == Device::kType) found.push_back(object->device);
  });
  return found;
}

void ObjectTable::remove_children(const Device& device) {
  std::vector<Id> children;
  entries_.for_each([&](const std::shared_ptr<Object>& object) {
    if (object && object->device == &device && object.get() != &device) {
      children.push_back(object->id);
    }
  });
  std::ranges::sort(children, std::greater());
  for (const Id id : children) remove(id);
}

void check(VkResult result) {
  if (result < VK_SUCCESS)
    throw std::runtime_error(concat("the driver returned ", name_of(result)));
}

void throw_missing_function() {
  throw ProtocolError("the device lacks this command, or its extension is not enabled");
}

}  // namespace vkr::worker
