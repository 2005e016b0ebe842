// The client names every object by an id, which is also the handle that the program sees. Its low
// bits index a table on each side; its high bits count up, so that no id comes twice.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <type_traits>

namespace vkr {

using Id = uint64_t;

inline constexpr int kSlotBits = 24;
inline constexpr uint32_t kSlotCount = uint32_t{1} << kSlotBits;

constexpr uint32_t slot_of(Id id) { return static_cast<uint32_t>(id) & (kSlotCount - 1); }

// What a dispatchable handle points to. The loader owns the first word.
struct Dispatchable {
  uintptr_t loader_data = 0;
  std::atomic<Id> id = 0;
};

// Stands for a dispatchable handle whose object is gone.
inline constexpr Id kDestroyedId = ~Id{0};

inline Id id_of_dispatchable(const void* handle) {
  return handle ? static_cast<const Dispatchable*>(handle)->id.load(std::memory_order_relaxed) : 0;
}

// Handles that are not dispatchable are pointers on 64-bit machines, and integers on the others.
template <typename Handle>
uint64_t bits_of(Handle handle) {
  if constexpr (std::is_pointer_v<Handle>) {
    return reinterpret_cast<uintptr_t>(handle);
  } else {
    return handle;
  }
}

template <typename Handle>
Handle handle_from(uint64_t bits) {
  if constexpr (std::is_pointer_v<Handle>) {
    return reinterpret_cast<Handle>(static_cast<uintptr_t>(bits));
  } else {
    return bits;
  }
}

// An entry for each slot, made on demand and never moved. `find` may run beside `at`.
template <typename Entry>
class SlotTable {
 public:
  SlotTable() = default;
  SlotTable(const SlotTable&) = delete;
  SlotTable& operator=(const SlotTable&) = delete;
  ~SlotTable() {
    for (auto& chunk : chunks_) delete[] chunk.load();
  }

  Entry* find(uint32_t slot) const {
    Entry* chunk = chunks_[slot / kChunkSize].load(std::memory_order_acquire);
    return chunk ? chunk + slot % kChunkSize : nullptr;
  }

  Entry& at(uint32_t slot) {
    Entry* chunk = chunks_[slot / kChunkSize].load(std::memory_order_acquire);
    if (!chunk) {
      chunk = new Entry[kChunkSize]();
      chunks_[slot / kChunkSize].store(chunk, std::memory_order_release);
    }
    return chunk[slot % kChunkSize];
  }

  template <typename Visit>
  void for_each(Visit visit) const {
    for (const auto& chunk : chunks_) {
      if (Entry* entries = chunk.load(std::memory_order_acquire)) {
        for (uint32_t i = 0; i < kChunkSize; ++i) visit(entries[i]);
      }
    }
  }

 private:
  static constexpr uint32_t kChunkSize = 2048;
  std::array<std::atomic<Entry*>, kSlotCount / kChunkSize> chunks_{};
};

}  // namespace vkr
