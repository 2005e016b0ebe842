#include <gmock/gmock.h>

#include "common/wire/catalogue.h"
#include "common/wire/payload.h"
#include "generated/session.pb.h"
#include "tests/fuzz/wire_samples.h"

namespace vkr::samples {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

class SameHandles final : public HandleResolver {
  uint64_t resolve(VkObjectType /*type*/, Id id) override { return id; }
};

// One arbitrary value of a kind, and its encoding.
struct Sample {
  Sample(const Kind& kind, uint32_t seed) : kind(kind), maker(seed) {
    value = maker.allocate<uint8_t>(kind.size);
    kind.make(maker, value);
    kind.put(encoded, value);
  }

  void* decode(Bytes bytes) {
    Reader r(bytes, arena, &handles);
    void* copy = arena.allocate(1, kind.size);
    kind.get(r, copy);
    r.expect_end();
    return copy;
  }

  const Kind& kind;
  Maker maker;
  void* value;
  Writer encoded;
  Arena arena;
  SameHandles handles;
};

const Kind& kind_with(VkStructureType type) {
  return *std::ranges::find(all_kinds(), type, &Kind::type);
}

TEST(Wire, EveryStructComesBackEqual) {
  ASSERT_GT(all_kinds().size(), 500U);
  for (const Kind& kind : all_kinds()) {
    for (uint32_t seed = 0; seed < 20; ++seed) {
      Sample sample(kind, seed);
      ASSERT_NO_THROW(kind.compare(sample.value, sample.decode(sample.encoded.view())))
          << kind.name << " with seed " << seed;
    }
  }
}

TEST(Wire, EveryCommandsInputsComeBackEqual) {
  ASSERT_GT(samples::all_commands().size(), 300U);
  for (const Kind& kind : samples::all_commands()) {
    for (uint32_t seed = 0; seed < 20; ++seed) {
      Sample sample(kind, seed);
      EXPECT_NO_THROW(kind.compare(sample.value, sample.decode(sample.encoded.view())))
          << kind.name << " with seed " << seed;
    }
  }
}

TEST(Wire, EveryStructTravelsInEachChainThatItExtends) {
  for (const StructInfo& info : chainable_structs()) {
    for (const VkStructureType head_type : info.heads) {
      Sample link(kind_with(info.type), 1);
      Sample head(kind_with(head_type), 2);
      VkBaseOutStructure unknown{VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO,
                                 static_cast<VkBaseOutStructure*>(link.value)};
      unknown.pNext->sType = info.type;
      static_cast<VkBaseOutStructure*>(head.value)->pNext = &unknown;
      Writer w;
      head.kind.put(w, head.value);

      const auto* decoded = static_cast<VkBaseOutStructure*>(head.decode(w.view()))->pNext;
      ASSERT_TRUE(decoded && decoded->sType == info.type && !decoded->pNext) << info.name;
      ASSERT_NO_THROW(link.kind.compare(link.value, decoded)) << info.name;
    }
  }
}

TEST(Wire, EveryStructIsRefusedWhenCutShort) {
  for (const Kind& kind : all_kinds()) {
    Sample sample(kind, 3);
    const Bytes whole = sample.encoded.view();
    for (size_t size = 0; size < whole.size(); size += 1 + whole.size() / 16) {
      ASSERT_THROW(sample.decode(whole.first(size)), ProtocolError) << kind.name << " at " << size;
    }
  }
}

TEST(Wire, CorruptBytesAreDecodedOrRefusedButNeverFollowed) {
  size_t refused = 0;
  for (const Kind& kind : all_kinds()) {
    Sample sample(kind, 4);
    for (int round = 0; round < 30; ++round) {
      std::vector<uint8_t> bytes(sample.encoded.view().begin(), sample.encoded.view().end());
      bytes[sample.maker.next() % bytes.size()] = static_cast<uint8_t>(sample.maker.next());
      try {
        sample.decode(bytes);
      } catch (const ProtocolError&) {
        ++refused;
      }
      sample.arena.reset();
    }
  }
  EXPECT_GT(refused, all_kinds().size());
}

TEST(Wire, TheEncodingHasNoPaddingAndIsLittleEndian) {
  Writer w;
  put(w, VkSpecializationMapEntry{0x01020304, 5, 6});
  EXPECT_THAT(std::vector(w.view().begin(), w.view().end()),
              testing::ElementsAre(4, 3, 2, 1, 5, 0, 0, 0, 6, 0, 0, 0, 0, 0, 0, 0));
}

TEST(Wire, AnArrayLongerThanItsBytesIsRefusedByName) {
  Writer w;
  w.write(uint32_t{0}, uint32_t{0xffffffff}, uint8_t{1});
  Arena arena;
  Reader r(w.view(), arena);
  VkDescriptorSetLayoutCreateInfo info{};
  EXPECT_THAT([&] { get(r, info); }, ThrowsMessage<ProtocolError>(HasSubstr("pBindings")));
}

TEST(Wire, AnEndlessChainIsRefused) {
  Writer w;
  for (size_t i = 0; i <= kMaxChainLength; ++i) {
    w.write(uint8_t{1}, VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO, uint32_t{4}, uint32_t{0});
  }
  Arena arena;
  Reader r(w.view(), arena);
  EXPECT_THAT([&] { get_chain(r, VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, Part::kValue); },
              ThrowsMessage<ProtocolError>(HasSubstr("limit")));
}

TEST(Wire, AClientSkipsTheStructsOfALaterServer) {
  Writer w;
  w.write(uint8_t{1}, uint32_t{1999999000}, uint32_t{4}, uint32_t{7}, uint8_t{0});
  Arena arena;
  Reader lenient(w.view(), arena);
  lenient.skips_unknown_structs = true;
  EXPECT_EQ(get_chain(lenient, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, Part::kValue),
            nullptr);
  EXPECT_EQ(lenient.remaining(), 0U);

  Reader strict(w.view(), arena);
  EXPECT_THROW(get_chain(strict, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, Part::kValue),
               ProtocolError);
}

TEST(Wire, AReplyNeverOverfillsTheProgramsArray) {
  const std::array<uint32_t, 3> sent{1, 2, 3};
  Writer w;
  put_array(w, sent.data(), sent.size());
  std::array<uint32_t, 3> received{};
  uint32_t count = 2;
  Arena arena;
  Reader r(w.view(), arena);
  fill_array(r, received.data(), count);
  EXPECT_EQ(count, 2U);
  EXPECT_THAT(received, testing::ElementsAre(1, 2, 0));
}

TEST(Payload, CompressedBytesComeBackAndAFalseSizeIsRefused) {
  const std::string text(100'000, 'x');
  vkremote::v1::Payload payload;
  PayloadPacker().pack(bytes_of(text), true, payload);
  std::string scratch;
  EXPECT_LT(payload.data().size(), text.size() / 10);
  EXPECT_EQ(text_of(unpack(payload, scratch)), text);

  payload.set_original_size(payload.original_size() + 1);
  EXPECT_THROW(unpack(payload, scratch), ProtocolError);
  payload.set_original_size(UINT32_MAX);
  EXPECT_THAT([&] { unpack(payload, scratch); }, ThrowsMessage<ProtocolError>(HasSubstr("limit")));
}

TEST(Capabilities, AConditionNeedsAllNamesOfOneAlternative) {
  Capabilities capabilities;
  capabilities.add_versions_up_to(VK_API_VERSION_1_1);
  capabilities.add("a");
  EXPECT_TRUE(capabilities.satisfy(""));
  EXPECT_TRUE(capabilities.satisfy("VK_VERSION_1_2,a+VK_VERSION_1_0"));
  EXPECT_TRUE(capabilities.satisfy("a,b"));
  EXPECT_FALSE(capabilities.satisfy("VK_VERSION_1_2,a+b"));
}

}  // namespace
}  // namespace vkr::samples
