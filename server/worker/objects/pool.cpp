#include "server/worker/objects/pool.h"

#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "common/wire/limits.h"

namespace vkr::worker {

void Pool::forget_children(ObjectTable& table) {
  for (const Id child : children) table.remove(child);
  children.clear();
}

std::vector<Id> Pool::release(std::span<Object* const> named) {
  std::vector<Id> released;
  for (const Object* child : named) {
    if (children.erase(child->id) == 0) {
      throw ProtocolError(concat(name_of(child->type), " ", hex(child->id),
                                 " is from another pool, or is named twice"));
    }
    released.push_back(child->id);
  }
  return released;
}

}  // namespace vkr::worker
