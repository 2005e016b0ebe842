// Whole structs, chains and outputs, built from the generated functions for members.
//
// put and get carry a value. For an output, put_shape and get_shape carry what the program has
// prepared, and fill decodes the reply into the program's memory without touching its links.
#pragma once

#include <algorithm>

#include "common/wire/reader.h"
#include "generated/structs.h"

namespace vkr {

template <typename T>
concept Chained = kStructureType<T>
!= VK_STRUCTURE_TYPE_MAX_ENUM;

// A struct that can be in a pNext chain.
struct StructInfo {
  VkStructureType type;
  size_t size;
  const char* name;
  const char* condition;  // When a device has it.
  std::span<const VkStructureType> heads;
  void (*put)(Writer&, const void*);
  void (*get)(Reader&, void*);
  void (*put_shape)(Writer&, const void*);
  void (*get_shape)(Reader&, void*);
  void (*fill)(Reader&, void*);

  bool extends(VkStructureType head) const { return std::ranges::count(heads, head) > 0; }
};

std::span<const StructInfo> chainable_structs();  // Sorted by type.
const StructInfo* find_chainable(VkStructureType type);

template <typename T>
constexpr StructInfo describe(const char* name, const char* condition,
                              std::span<const VkStructureType> heads) {
  StructInfo info{kStructureType<T>, sizeof(T), name, condition, heads};
  info.put = [](Writer& w, const void* s) { put_members(w, *static_cast<const T*>(s)); };
  info.get = [](Reader& r, void* s) { get_members(r, *static_cast<T*>(s)); };
  info.fill = info.get;
  if constexpr (kHasShape<T>) {
    info.put_shape = [](Writer& w, const void* s) {
      put_member_shapes(w, *static_cast<const T*>(s));
    };
    info.get_shape = [](Reader& r, void* s) { get_member_shapes(r, *static_cast<T*>(s)); };
    info.fill = [](Reader& r, void* s) { fill_members(r, *static_cast<T*>(s)); };
  }
  return info;
}

enum class Part { kValue, kShape };

// Leaves out the structs that are unknown, or that do not extend the head.
void put_chain(Writer& w, VkStructureType head, const void* next, Part part);
void* get_chain(Reader& r, VkStructureType head, Part part);
void fill_chain(Reader& r, VkStructureType head, void* next);

template <typename T>
void put(Writer& w, const T& s) {
  if constexpr (std::is_scalar_v<T>) {
    w.write(s);
  } else if constexpr (Chained<T>) {
    const MemberUsageScope scope(w);
    put_members(w, s);
    put_chain(w, kStructureType<T>, s.pNext, Part::kValue);
  } else {
    put_members(w, s);
  }
}

template <typename T>
void get(Reader& r, T& s) {
  if constexpr (std::is_scalar_v<T>) {
    r.read(s);
  } else {
    get_members(r, s);
  }
  if constexpr (Chained<T>) {
    s.sType = kStructureType<T>;
    s.pNext = get_chain(r, kStructureType<T>, Part::kValue);
  }
}

template <typename T>
void put_shape(Writer& w, const T& s) {
  if constexpr (kHasShape<T>) put_member_shapes(w, s);
  if constexpr (Chained<T>) put_chain(w, kStructureType<T>, s.pNext, Part::kShape);
}

template <typename T>
void get_shape(Reader& r, T& s) {
  if constexpr (kHasShape<T>) get_member_shapes(r, s);
  if constexpr (Chained<T>) {
    s.sType = kStructureType<T>;
    s.pNext = get_chain(r, kStructureType<T>, Part::kShape);
  }
}

template <typename T>
void fill(Reader& r, T& s) {
  if constexpr (std::is_scalar_v<T>) {
    r.read(s);
  } else if constexpr (kHasShape<T>) {
    fill_members(r, s);
  } else {
    get_members(r, s);
  }
  // A few outputs are declared with a const link.
  if constexpr (Chained<T>) fill_chain(r, kStructureType<T>, const_cast<void*>(s.pNext));
}

// Outputs of a known length.

template <typename T>
void put_shapes(Writer& w, const T* items, size_t count) {
  if constexpr (Chained<T> || kHasShape<T>) {
    for (size_t i = 0; i < count; ++i) put_shape(w, items[i]);
  }
}

template <typename T>
T* get_shapes(Reader& r, uint64_t count) {
  T* items = r.blank<T>(count);
  if constexpr (Chained<T> || kHasShape<T>) {
    for (size_t i = 0; i < count; ++i) get_shape(r, items[i]);
  }
  return items;
}

template <typename T>
void put_elements(Writer& w, const T* items, size_t count) {
  if constexpr (std::is_scalar_v<T>) {
    w.bytes(items, count * sizeof(T));
  } else {
    for (size_t i = 0; i < count; ++i) put(w, items[i]);
  }
}

template <typename T>
void fill_elements(Reader& r, T* items, size_t count) {
  if constexpr (std::is_scalar_v<T>) {
    if (count > 0) std::memcpy(items, r.take(count * sizeof(T)), count * sizeof(T));
  } else {
    for (size_t i = 0; i < count; ++i) fill(r, items[i]);
  }
}

// Outputs that are enumerated: a null array asks for the count.

template <typename T, typename Count>
void put_array_shape(Writer& w, const T* items, const Count& capacity) {
  if (!w.present(items)) return;
  w.write(uint64_t{capacity});
  put_shapes(w, items, capacity);
}

template <typename T, typename Count>
T* get_array_shape(Reader& r, Count& capacity) {
  if (!r.present()) return nullptr;
  capacity = static_cast<Count>(r.size());
  return get_shapes<T>(r, capacity);
}

template <typename T>
void put_array(Writer& w, const T* items, uint64_t count) {
  w.write(count);
  if (w.present(items)) put_elements(w, items, count);
}

// `count` has just been decoded. Elements beyond the capacity are dropped.
template <typename T, typename Count>
void fill_member_array(Reader& r, T* items, Count& count, Count capacity) {
  const Count sent = r.present() ? count : 0;
  if (items) count = std::min(sent, capacity);
  fill_elements(r, items, items ? count : 0);
  for (Count i = items ? count : 0; i < sent; ++i) {
    T spare{};
    get(r, spare);
  }
}

template <typename T, typename Count>
void fill_array(Reader& r, T* items, Count& count) {
  const Count capacity = items ? count : 0;
  count = static_cast<Count>(r.size());
  fill_member_array(r, items, count, capacity);
}

// Outputs in input structs.

template <typename T>
void put_write_back(Writer& w, T* items, size_t count) {
  if (!w.present(items)) return;
  w.write_backs.push_back({items, count, [](Reader& r, void* target, size_t n) {
                             fill_elements(r, static_cast<T*>(target), n);
                           }});
}

template <typename T>
T* get_write_back(Reader& r, uint64_t count) {
  if (!r.present()) return nullptr;
  T* items = r.blank<T>(count);
  r.write_backs.push_back(
      {items, static_cast<size_t>(count), [](Writer& w, const void* source, size_t n) {
         put_elements(w, static_cast<const T*>(source), n);
       }});
  return items;
}

template <typename T>
T strided(const T* items, size_t index, size_t stride) {
  T item;
  std::memcpy(&item, reinterpret_cast<const uint8_t*>(items) + index * stride, sizeof(T));
  return item;
}

}  // namespace vkr
