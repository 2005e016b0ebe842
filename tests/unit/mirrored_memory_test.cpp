// A device's mirrors, against a server that is a few vectors.
#include "client_icd/memory/mirrored_memory.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <future>

namespace vkr::client {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;
using testing::IsEmpty;

class MirroredMemoryTest : public testing::Test, protected MemoryServer {
 protected:
  static constexpr size_t kSize = 4096;

  void write(Id /*memory*/, Bytes delta) override { apply_changes(on_server(), delta); }
  void replace(Id /*memory*/, uint64_t /*offset*/, Bytes /*content*/) override { FAIL(); }
  void refresh(const VkrMemoryRange& range) override { refreshed_.push_back(range); }
  bool add_to_pending_work(const std::shared_ptr<Mirror>& /*mirror*/) override { return pending_; }
  Caching caching() const override { return Caching::kNone; }
  void await_assumed_work(const Mirror& /*written*/) override { wait(assumed_waits_); }

  void await_refreshes() override {
    wait(refresh_waits_);
    Writer delta;
    find_changes(on_server(), {0, kSize}, delta, 2 * kSize);
    mirror_->take_memory_change(delta.view());
  }

  // Another thread must get on while this one waits for the server.
  void wait(int& count) {
    ++count;
    std::async(std::launch::async, [this] { memory_.upload(memory_.lock()); }).get();
  }

  TrackedBytes on_server() { return {content_.data(), baseline_.data(), kSize}; }
  uint8_t* map() { return static_cast<uint8_t*>(memory_.map(mirror_, {0, kSize})); }

  std::vector<VkrMemoryRange> submit_writing(Range range) {
    return memory_.choose_pushed(memory_.lock(), {{mirror_, range}});
  }

  Stats stats_;
  Monitor monitor_{stats_};
  MirroredMemory memory_{monitor_, *this, Options{}};
  std::shared_ptr<Mirror> mirror_ = std::make_shared<Mirror>(7, kSize);
  std::vector<uint8_t> content_ = std::vector<uint8_t>(kSize);
  std::vector<uint8_t> baseline_ = content_;
  std::vector<VkrMemoryRange> refreshed_;
  bool pending_ = false;
  int refresh_waits_ = 0;
  int assumed_waits_ = 0;
};

TEST_F(MirroredMemoryTest, HostWritesLeaveWithAnUploadAndWithAnUnmap) {
  uint8_t* mapped = map();
  mapped[10] = 1;
  memory_.upload(memory_.lock());
  mapped[11] = 2;
  EXPECT_THAT(std::span(content_).subspan(10, 2), ElementsAre(1, 0));

  memory_.unmap(mirror_);

  EXPECT_THAT(std::span(content_).subspan(10, 2), ElementsAre(1, 2));
  EXPECT_EQ(refresh_waits_ + assumed_waits_, 0);
}

TEST_F(MirroredMemoryTest, AFlushSendsItsRangeAlone) {
  uint8_t* mapped = map();
  mapped[10] = mapped[2000] = 1;

  memory_.upload({mirror_, {1024, 2048}});

  EXPECT_EQ(content_[10], 0);
  EXPECT_EQ(content_[2000], 1);
}

TEST_F(MirroredMemoryTest, MappingAfterPushedWorkWaitsForTheTruthButFetchesNothing) {
  EXPECT_THAT(submit_writing({16, 32}), ElementsAre(FieldsAre(7, 16, 16)));

  map();

  EXPECT_EQ(assumed_waits_, 1);
  EXPECT_THAT(refreshed_, IsEmpty());
}

TEST_F(MirroredMemoryTest, MemoryThatNobodyMapsIsFetchedOnceSomebodyDoes) {
  for (int i = 0; i < 4; ++i) submit_writing({16, 32});
  EXPECT_THAT(submit_writing({16, 32}), IsEmpty());
  content_[20] = 9;

  EXPECT_EQ(map()[20], 9);

  EXPECT_THAT(refreshed_, ElementsAre(FieldsAre(7, 16, 16)));
  EXPECT_EQ(refresh_waits_, 1);
}

TEST_F(MirroredMemoryTest, ALateExtentIsOnlyAskedForWhileWorkIsPending) {
  memory_.extend_pending({mirror_, {0, 8}});
  pending_ = true;
  memory_.extend_pending({mirror_, {8, 24}});

  EXPECT_THAT(refreshed_, ElementsAre(FieldsAre(7, 8, 16)));
}

TEST_F(MirroredMemoryTest, ADownloadKeepsTheHostsOwnBytesBesideIt) {
  uint8_t* mapped = map();
  content_[100] = 5;
  mapped[101] = 6;

  memory_.download({mirror_, {0, kSize}});

  EXPECT_THAT(std::span(mapped + 100, 2), ElementsAre(5, 6));
}

}  // namespace
}  // namespace vkr::client
