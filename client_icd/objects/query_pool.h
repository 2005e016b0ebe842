#pragma once

#include "client_icd/objects/device.h"
#include "client_icd/sync/query_states.h"

namespace vkr::client {

struct QueryPool : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_QUERY_POOL;

  QueryPool(Object& parent, const VkQueryPoolCreateInfo& info);
  ~QueryPool() override;
  void attach() override { session->pushes.add(id, queries); }

  const std::shared_ptr<QueryStates> queries;
};

}  // namespace vkr::client
