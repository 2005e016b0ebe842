#pragma once

#include "client_icd/memory/mirrored_memory.h"

namespace vkr::client {

struct Device;

// Carries a device's mirrors to its server.
class RemoteMemory final : public MemoryServer {
 public:
  explicit RemoteMemory(const Device& device) : device_(device) {}

  void write(Id memory, Bytes delta) override;
  void replace(Id memory, uint64_t offset, Bytes content) override;
  void refresh(const VkrMemoryRange& range) override;
  bool add_to_pending_work(const std::shared_ptr<Mirror>& mirror) override;
  void await_refreshes() override;
  void await_assumed_work(const Mirror& written) override;
  Caching caching() const override;

 private:
  const Device& device_;
};

}  // namespace vkr::client
