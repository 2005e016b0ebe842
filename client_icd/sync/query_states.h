#pragma once

#include <span>
#include <vector>

#include "client_icd/sync/submission_tracker.h"

namespace vkr::client {

// What the client knows of a pool's queries. The monitor's lock guards it.
//
// Each change to a query starts a new epoch. Results come back with the epoch of the submission or
// request that they follow, and count only if the query has not changed since.
class QueryStates : public PushTarget {
 public:
  struct Query {
    SyncPoint changed_by;
    uint64_t epoch = 0;
    bool available = false;
  };

  QueryStates(uint32_t count, uint32_t values_each)
      : values_each(values_each), queries_(count), values_(size_t{count} * values_each) {}

  // Throws a Fault if the pool has no such queries.
  std::span<Query> range(uint32_t first, uint32_t count);
  std::span<const uint64_t> values(uint32_t query) const {
    return std::span(values_).subspan(size_t{query} * values_each, values_each);
  }

  // Returns the new epoch.
  uint64_t change(uint32_t first, uint32_t count, SyncPoint by);
  void take_query_results(const pb::QueryResults& results) override;

  const uint32_t values_each;
  uint64_t epoch = 0;

 private:
  std::vector<Query> queries_;
  std::vector<uint64_t> values_;
};

}  // namespace vkr::client
