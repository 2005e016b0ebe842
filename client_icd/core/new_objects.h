#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "client_icd/core/object.h"
#include "common/wire/reader.h"

namespace vkr::client {

// The objects of one create call. Their handles are null until `publish`, and those that were not
// published are dropped.
class NewObjects {
 public:
  template <typename Handle>
  NewObjects(Object& parent, VkObjectType type, const VkAllocationCallbacks* allocator,
             Handle* handles, uint32_t count)
      : parent_(parent), type_(type), allocator_(allocator), handles_(handles) {
    std::fill_n(handles, count, Handle{});
    if (count > 1) many_.resize(count);
    objects_ = count > 1 ? std::span(many_) : std::span(&one_, count);
    store_ = [](void* all, size_t index, const Object& object) {
      static_cast<Handle*>(all)[index] = object.handle<Handle>();
    };
  }

  template <typename T, typename... Info>
  void add(const Info&... info) {
    if constexpr (sizeof...(info) == 0) {
      objects_[added_++] = make_object<T>(&parent_, type_, allocator_);
    } else {
      objects_[added_++] = make_object<T>(&parent_, type_, allocator_, parent_, info...);
    }
  }

  void put_ids(Writer& w) const;
  void drop_failed(Reader& r);
  void publish();

 private:
  Object& parent_;
  VkObjectType type_;
  const VkAllocationCallbacks* allocator_;
  void* handles_;
  void (*store_)(void*, size_t, const Object&);
  OwnedObject one_;
  std::vector<OwnedObject> many_;
  std::span<OwnedObject> objects_;
  size_t added_ = 0;
};

}  // namespace vkr::client
