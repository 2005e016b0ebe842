// Makes arbitrary values of every struct on the wire, and compares them member by member. The
// generator writes make_members and compare_members.
#pragma once

#include <random>
#include <stdexcept>
#include <string_view>

#include "common/wire/codec.h"

namespace vkr::samples {

class Maker {
 public:
  explicit Maker(uint32_t seed) : random_(seed) {}

  uint64_t next() { return random_(); }

  template <typename T>
  T* allocate(size_t count) {
    return static_cast<T*>(arena_.allocate(count, sizeof(T)));
  }

 private:
  std::mt19937_64 random_;
  Arena arena_;
};

inline void expect(bool same) {
  if (!same) throw std::logic_error("a member changed on its way");
}

template <typename T>
void make_members(Maker& m, T& s);
template <typename T>
void compare_members(const T& s, const T& t);

// The unions that come in arrays, or behind a pointer.
template <>
inline void make_members(Maker& m, VkClearColorValue& s) {
  for (uint32_t& word : s.uint32) word = static_cast<uint32_t>(m.next());
}

template <>
inline void compare_members(const VkClearColorValue& s, const VkClearColorValue& t) {
  expect(std::ranges::equal(s.uint32, t.uint32));
}

template <>
inline void make_members(Maker& m, VkClearValue& s) {
  make_members(m, s.color);
}
template <>
inline void compare_members(const VkClearValue& s, const VkClearValue& t) {
  compare_members(s.color, t.color);
}

template <typename T>
concept Handle = std::is_pointer_v<T> && !std::is_const_v<std::remove_pointer_t<T>>;

template <typename T>
void make(Maker& m, T& value) {
  if constexpr (std::is_same_v<T, const char*>) {
    char* text = m.allocate<char>(8);
    std::generate_n(text, m.next() % 8, [&] { return static_cast<char>('a' + m.next() % 26); });
    value = text;
  } else if constexpr (std::is_same_v<std::remove_extent_t<T>, char>) {
    std::fill_n(value, m.next() % sizeof(T), 'n');
  } else if constexpr (std::is_array_v<T>) {
    for (auto& element : value) make(m, element);
  } else if constexpr (Handle<T>) {
    // Its id is its address, which suits both kinds of handle.
    auto* target = new (m.allocate<Dispatchable>(1)) Dispatchable;
    target->id = bits_of(target);
    value = reinterpret_cast<T>(target);
  } else if constexpr (std::is_pointer_v<T>) {
    auto* target = m.allocate<std::remove_const_t<std::remove_pointer_t<T>>>(1);
    make(m, *target);
    value = target;
  } else if constexpr (std::is_enum_v<T>) {
    value = static_cast<T>(m.next() % 11);
  } else if constexpr (std::is_arithmetic_v<T>) {
    value = static_cast<T>(m.next() | 2);
  } else {
    make_members(m, value);
  }
}

template <typename T>
void make_count(Maker& m, T& count) {
  count = static_cast<T>(1 + m.next() % 5);
}

template <typename T>
using Element = std::conditional_t<std::is_void_v<T>, uint8_t, std::remove_const_t<T>>;

template <typename T>
void make_array(Maker& m, T*& array, size_t count) {
  auto* items = m.allocate<Element<T>>(count);
  for (size_t i = 0; i < count; ++i) make(m, items[i]);
  array = items;
}

template <typename T>
void compare(const T& a, const T& b) {
  if constexpr (std::is_same_v<T, const char*>) {
    expect(b && std::string_view(a) == b);
  } else if constexpr (std::is_array_v<T>) {
    for (size_t i = 0; i < std::size(a); ++i) compare(a[i], b[i]);
  } else if constexpr (std::is_pointer_v<T> && !Handle<T>) {
    compare(*a, *b);
  } else if constexpr (std::is_scalar_v<T>) {
    expect(a == b);
  } else {
    compare_members(a, b);
  }
}

template <typename T>
void compare_arrays(T* a, T* b, size_t count) {
  expect(b != nullptr);
  for (size_t i = 0; i < count; ++i) {
    compare(static_cast<const Element<T>*>(a)[i], static_cast<const Element<T>*>(b)[i]);
  }
}

template <typename T>
void expect_dropped(const T& value) {
  if constexpr (std::is_scalar_v<T>) expect(value == T{});
}

// One struct type, with its type erased.
struct Kind {
  const char* name;
  VkStructureType type;
  size_t size;
  void (*make)(Maker&, void*);
  void (*compare)(const void*, const void*);
  void (*put)(Writer&, const void*);
  void (*get)(Reader&, void*);
};

template <typename T>
Kind kind_of(const char* name) {
  return {name,
          kStructureType<T>,
          sizeof(T),
          [](Maker& m, void* s) { make_members(m, *static_cast<T*>(s)); },
          [](const void* s, const void* t) {
            compare_members(*static_cast<const T*>(s), *static_cast<const T*>(t));
          },
          [](Writer& w, const void* s) { put(w, *static_cast<const T*>(s)); },
          [](Reader& r, void* s) { get(r, *static_cast<T*>(s)); }};
}

std::span<const Kind> all_kinds();
std::span<const Kind> all_commands();  // Their inputs, as if they were a struct.

}  // namespace vkr::samples
