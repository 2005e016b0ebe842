#include "client_icd/sync/query_states.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/wire/limits.h"

namespace vkr::client {

std::span<QueryStates::Query> QueryStates::range(uint32_t first, uint32_t count) {
  if (uint64_t{first} + count > queries_.size()) {
    throw Fault(concat("the query pool has only ", queries_.size(), " queries"));
  }
  return std::span(queries_).subspan(first, count);
}

uint64_t QueryStates::change(uint32_t first, uint32_t count, SyncPoint by) {
  std::ranges::fill(range(first, count), Query{by, ++epoch});
  return epoch;
}

void QueryStates::take_query_results(const pb::QueryResults& results) {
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

}  // namespace vkr::client
