#include "server/worker/objects/query_pool.h"

#include "common/wire/limits.h"

namespace vkr::worker {

QueryReading::QueryReading(std::shared_ptr<QueryPool> pool, const VkrQueryRange& range)
    : pool_(std::move(pool)), range_(range) {
  if (uint64_t{range.first} + range.count > pool_->count) {
    throw ProtocolError("the queries lie outside their pool");
  }
}

bool QueryReading::overlaps(const QueryReading& other) const {
  return pool_ == other.pool_ && range_.first < other.range_.first + other.range_.count &&
         other.range_.first < range_.first + range_.count;
}

void QueryReading::mark_unavailable() {
  words_.assign(size_t{range_.count} * (pool_->values_each + 1), 0);
}

void QueryReading::read(VkQueryResultFlags flags) {
  if (range_.count == 0) return;
  const size_t words_each = pool_->values_each + 1;
  mark_unavailable();
  const Device& device = *pool_->device;
  check(device.vk.vkGetQueryPoolResults(
      device.as<VkDevice>(), pool_->as<VkQueryPool>(), range_.first, range_.count,
      words_.size() * sizeof(uint64_t), words_.data(), words_each * sizeof(uint64_t),
      flags | VK_QUERY_RESULT_64_BIT | VK_QUERY_RESULT_WITH_AVAILABILITY_BIT));
}

void QueryReading::add_to(Reporter::Report& report) const {
  constexpr size_t kQueriesPerPart = 2048;
  const size_t words_each = pool_->values_each + 1;
  for (size_t done = 0; done * words_each < words_.size(); done += kQueriesPerPart) {
    const auto rest = std::span(words_).subspan(done * words_each);
    const auto part = rest.first(std::min(rest.size(), kQueriesPerPart * words_each));
    pb::QueryResults& results = *report.message().add_queries();
    results.set_pool(pool_->id);
    results.set_epoch(range_.epoch);
    results.set_first(range_.first + done);
    results.mutable_words()->Add(part.begin(), part.end());
    report.added(part.size_bytes());
  }
}

}  // namespace vkr::worker
