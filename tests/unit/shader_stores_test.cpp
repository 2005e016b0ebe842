#include <gtest/gtest.h>

#include "client_icd/memory/shader_stores.h"
#include "tests/support/gpu.h"

namespace vkr::client {
namespace {

ShaderStores stores_of(const std::vector<uint32_t>& code) {
  return ShaderStores::of_spirv(code.data(), code.size() * sizeof(uint32_t));
}

TEST(ShaderStores, OnlyBindingsThatAreStoredToCount) {
  EXPECT_EQ(stores_of(test::shader_code("affine.comp")).bindings(0), 0b10);
  EXPECT_EQ(stores_of(test::shader_code("affine.comp")).bindings(1), 0);
  EXPECT_EQ(stores_of(test::shader_code("store.comp")).bindings(0), 0b11);
}

TEST(ShaderStores, AtomicsAndCopiesOfWholeStructsAreStoresButLengthsAreNot) {
  EXPECT_EQ(stores_of(test::shader_code("mixed.comp")).bindings(2), 0b0110);
}

TEST(ShaderStores, ModuleThatCannotBeReadStoresEverywhere) {
  std::vector<uint32_t> code = test::shader_code("affine.comp");
  code.push_back(9 << 16);
  EXPECT_EQ(stores_of(code).bindings(5), UINT64_MAX);
  EXPECT_EQ(stores_of({1, 2, 3, 4, 5, 6}).bindings(0), UINT64_MAX);
}

}  // namespace

}  // namespace vkr::client
