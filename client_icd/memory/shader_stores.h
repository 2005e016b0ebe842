#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

namespace vkr::client {

// The descriptor bindings that some shaders may store through.
class ShaderStores {
 public:
  static ShaderStores everything();

  // Everything, for a module that cannot be analysed.
  static ShaderStores of_spirv(const void* code, size_t size);

  // Bindings from 63 on share a bit.
  static constexpr uint64_t bit_of(uint32_t binding) {
    return uint64_t{1} << std::min(binding, 63U);
  }

  uint64_t bindings(uint32_t set) const { return sets_[std::min<size_t>(set, sets_.size() - 1)]; }
  void add(uint32_t set, uint32_t binding) {
    sets_[std::min<size_t>(set, sets_.size() - 1)] |= bit_of(binding);
  }
  void add(const ShaderStores& other);

 private:
  std::array<uint64_t, 8> sets_{};  // The last stands for all higher sets too.
};

}  // namespace vkr::client
