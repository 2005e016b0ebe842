// The fuzz targets on seeded mutations: a quick form of scripts/fuzz.

#include <gtest/gtest.h>

#include <random>

#include "tests/fuzz/targets.h"

namespace vkr::fuzz {
namespace {

std::string mutated(std::string input, std::mt19937& random) {
  for (size_t changes = 1 + random() % 3; changes > 0 && !input.empty(); --changes) {
    const size_t at = random() % input.size();
    const size_t kind = random() % 8;
    if (kind == 0) input.resize(at);
    if (kind == 1) input.erase(at, 1 + random() % 8);
    if (kind == 2) input.insert(at, input.substr(random() % input.size(), 1 + random() % 32));
    if (kind == 3) input[at] = 0;
    if (kind > 3) input[at] = static_cast<char>(input[at] ^ 1 << random() % 8);
  }
  return input;
}

class Fuzz : public testing::TestWithParam<size_t> {};

TEST_P(Fuzz, SeedsAreAcceptedAndTheirMutationsBreakNoContract) {
  for (const Decoder& decoder : targets()[GetParam()].decoders) {
    const Seeds seeds = decoder.seeds();
    for (const std::string& seed : seeds) ASSERT_TRUE(decoder.run(bytes_of(seed)));

    std::mt19937 random(1);
    int refused = 0;
    for (size_t round = 0; round < 300 + 10 * seeds.size(); ++round) {
      const std::string input = mutated(seeds[round % seeds.size()], random);
      ASSERT_NO_THROW(refused += decoder.run(bytes_of(input)) ? 0 : 1) << "round " << round;
    }
    EXPECT_GT(refused, 0);
  }
}

INSTANTIATE_TEST_SUITE_P(Targets, Fuzz, testing::Range<size_t>(0, targets().size()),
                         [](const auto& info) { return targets()[info.param].name; });

}  // namespace
}  // namespace vkr::fuzz
