#include "client_icd/objects/query_pool.h"

#include "common/wire/rules.h"

namespace vkr::client {

QueryPool::QueryPool(Object& /*parent*/, const VkQueryPoolCreateInfo& info)
    : queries(std::make_shared<QueryStates>(info.queryCount, values_per_query(info))) {}

QueryPool::~QueryPool() {
  if (session) session->pushes.remove(id);
}

}  // namespace vkr::client
