#include "client_icd/objects/query_pool.h"

#include "generated/client_calls.h"

namespace vkr::client {
namespace {

using Query = QueryStates::Query;

bool is_pending(const Query& query) { return !query.changed_by.completed(); }

// Waits for what completions will bring. False if only the server can say more.
bool settle_locally(const Device& device, Monitor::Lock& lock, std::span<const Query> queries,
                    bool wait) {
  // Events let the program see into a submission, or hold one up until it has seen a result.
  if (std::ranges::any_of(queries, is_pending) &&
      device.submissions->any_pending(
          [](const Submission& s) { return s.changes_events || s.waits_for_events; })) {
    return false;
  }
  // Only the server has results, so a poll is never answered early. It is counted all the same.
  const auto last = std::ranges::find_if(queries.rbegin(), queries.rend(), is_pending);
  if (!wait)
    device.submissions->count_poll(lock, last == queries.rend() ? SyncPoint() : last->changed_by);
  device.session->monitor.wait_for_server(lock, [&] {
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

namespace entry {

void vkResetQueryPool(VkDevice device, VkQueryPool queryPool, uint32_t firstQuery,
                      uint32_t queryCount) {
  const auto& pool = as<QueryPool>(queryPool, as<Device>(device));
  {
    const auto lock = pool.session->monitor.lock();
    pool.queries->change(firstQuery, queryCount, {});
  }
  remote::vkResetQueryPool(device, queryPool, firstQuery, queryCount);
}

VkResult vkGetQueryPoolResults(VkDevice device, VkQueryPool queryPool, uint32_t firstQuery,
                               uint32_t queryCount, size_t dataSize, void* pData,
                               VkDeviceSize stride, VkQueryResultFlags flags) {
  const auto& self = as<Device>(device);
  QueryStates& known = *as<QueryPool>(queryPool, self).queries;
  const bool with_availability = (flags & VK_QUERY_RESULT_WITH_AVAILABILITY_BIT) != 0;
  const size_t size_each =
      (known.values_each + (with_availability ? 1 : 0)) * (flags & VK_QUERY_RESULT_64_BIT ? 8 : 4);
  if (queryCount > 0 && (queryCount - 1) * stride + size_each > dataSize) {
    self.session->warn_once("dataSize is too small (VUID-vkGetQueryPoolResults-dataSize-00817)");
  }

  auto lock = self.session->monitor.lock();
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
