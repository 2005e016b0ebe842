#include "client_icd/core/new_objects.h"

namespace vkr::client {

void NewObjects::put_ids(Writer& w) const {
  for (const OwnedObject& object : objects_) w.write(object->id);
}

void NewObjects::drop_failed(Reader& r) {
  for (OwnedObject& object : objects_) {
    if (!r.present()) object.reset();
  }
}

void NewObjects::publish() {
  for (size_t i = 0; i < objects_.size(); ++i) {
    if (objects_[i]) store_(handles_, i, *objects_[i].release());
  }
}

}  // namespace vkr::client
