#include "client_icd/objects/query_pool.h"

#include "common/base/text.h"
#include "common/wire/rules.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

using Query = Queries::Query;

bool is_pending(const Query& query) { return !query.changed_by.completed(); }

// Waits for what completions will bring. False if only the server can say more.
bool settle_locally(const Device& device, std::unique_lock<std::mutex>& lock,
                    std::span<const Query> queries, bool wait) {
  // Events let the program see into a submission, or hold one up until it has seen a result.
  if (std::ranges::any_of(queries, is_pending) &&
      device.progress->any_pending(
          [](const Submission& s) { return s.changes_events || s.waits_for_events; })) {
    return false;
  }
  device.session->wait_for_server(lock, [&] {
    return std::ranges::none_of(queries, [&](const Query& query) {
      return is_pending(query) && (wait || query.changed_by.visible());
    });
  });
  return std::ranges::all_of(
      queries, [](const Query& query) { return query.available || is_pending(query); });
}

void write_result(uint8_t* out, size_t index, uint64_t value, VkQueryResultFlags flags) {
  if (flags & VK_QUERY_RESULT_64_BIT) {
    std::memcpy(out + index * sizeof(value), &value, sizeof(value));
  } else {
    const auto low = static_cast<uint32_t>(value);
    std::memcpy(out + index * sizeof(low), &low, sizeof(low));
  }
}

}  // namespace

std::span<Query> Queries::range(uint32_t first, uint32_t count) {
  if (uint64_t{first} + count > queries_.size()) {
    throw Fault(concat("the query pool has only ", queries_.size(), " queries"));
  }
  return std::span(queries_).subspan(first, count);
}

uint64_t Queries::change(uint32_t first, uint32_t count, Point by) {
  std::ranges::fill(range(first, count), Query{by, ++epoch});
  return epoch;
}

void Queries::take(const pb::QueryResults& results) {
  const size_t words_each = values_each + 1;
  const size_t count = results.words().size() / words_each;
  if (results.first() + uint64_t{count} > queries_.size()) {
    throw ProtocolError("query results lie outside their pool");
  }
  const uint64_t* words = results.words().data();
  for (size_t i = results.first(); i < results.first() + count; ++i, words += words_each) {
    if (queries_[i].epoch > results.epoch()) continue;
    queries_[i].available = words[values_each] != 0;
    std::copy_n(words, values_each, values_.data() + i * values_each);
  }
}

QueryPool::QueryPool(Object& /*parent*/, const VkQueryPoolCreateInfo& info)
    : queries(std::make_shared<Queries>(info.queryCount, values_per_query(info))) {}

QueryPool::~QueryPool() {
  if (session) session->stop_listening(id);
}

namespace entry {

void vkResetQueryPool(VkDevice device, VkQueryPool queryPool, uint32_t firstQuery,
                      uint32_t queryCount) {
  const auto& pool = as<QueryPool>(queryPool, as<Device>(device));
  {
    const auto lock = pool.session->lock();
    pool.queries->change(firstQuery, queryCount, {});
  }
  remote::vkResetQueryPool(device, queryPool, firstQuery, queryCount);
}

VkResult vkGetQueryPoolResults(VkDevice device, VkQueryPool queryPool, uint32_t firstQuery,
                               uint32_t queryCount, size_t dataSize, void* pData,
                               VkDeviceSize stride, VkQueryResultFlags flags) {
  const auto& self = as<Device>(device);
  Queries& known = *as<QueryPool>(queryPool, self).queries;
  const bool with_availability = (flags & VK_QUERY_RESULT_WITH_AVAILABILITY_BIT) != 0;
  const size_t size_each =
      (known.values_each + (with_availability ? 1 : 0)) * (flags & VK_QUERY_RESULT_64_BIT ? 8 : 4);
  if (queryCount > 0 && (queryCount - 1) * stride + size_each > dataSize) {
    throw Refusal("dataSize is too small (VUID-vkGetQueryPoolResults-dataSize-00817)");
  }

  auto lock = self.session->lock();
  const std::span<Query> queries = known.range(firstQuery, queryCount);
  const bool asked = !settle_locally(self, lock, queries, flags & VK_QUERY_RESULT_WAIT_BIT);
  if (asked) {
    const VkrQueryRange range{queryPool, firstQuery, queryCount, known.epoch};
    lock.unlock();
    remote::vkrGetQueryResults(device, &range, flags & VK_QUERY_RESULT_WAIT_BIT);
    lock.lock();
  }

  VkResult result = VK_SUCCESS;
  for (uint32_t i = 0; i < queryCount; ++i) {
    Query& query = queries[i];
    const bool available = query.available && (asked || !is_pending(query));
    uint8_t* out = static_cast<uint8_t*>(pData) + i * stride;
    if (available || (flags & VK_QUERY_RESULT_PARTIAL_BIT)) {
      size_t index = 0;
      for (const uint64_t value : known.values(firstQuery + i)) {
        write_result(out, index++, available ? value : 0, flags);
      }
    }
    if (with_availability) write_result(out, known.values_each, available ? 1 : 0, flags);
    if (!available) result = VK_NOT_READY;
    // An answer from the middle of a submission may be from before the query's reset.
    if (asked && is_pending(query)) query.available = false;
  }
  return result;
}

}  // namespace entry
}  // namespace vkr::client
