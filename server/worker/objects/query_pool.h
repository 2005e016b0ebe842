#pragma once

#include "generated/private_structs.h"
#include "server/worker/objects/device.h"

namespace vkr::worker {

struct QueryPool : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_QUERY_POOL;

  uint32_t count = 0;
  uint32_t values_each = 0;
};

// Some of a pool's queries, and their results once read.
class QueryReading {
 public:
  // Throws ProtocolError if the pool has no such queries.
  QueryReading(std::shared_ptr<QueryPool> pool, const VkrQueryRange& range);

  bool overlaps(const QueryReading& other) const;
  void read(VkQueryResultFlags flags);
  void mark_unavailable();
  void add_to(Reporter::Report& report) const;

 private:
  std::shared_ptr<QueryPool> pool_;
  VkrQueryRange range_;
  std::vector<uint64_t> words_;
};

}  // namespace vkr::worker
