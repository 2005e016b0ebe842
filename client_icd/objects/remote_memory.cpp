#include "client_icd/objects/remote_memory.h"

#include "client_icd/objects/device.h"
#include "generated/client_calls.h"

namespace vkr::client {

void RemoteMemory::write(Id memory, Bytes delta) {
  remote::vkrWriteMemory(device_.handle<VkDevice>(), handle_from<VkDeviceMemory>(memory),
                         static_cast<uint32_t>(delta.size()), delta.data(), Mode::kPost);
}

void RemoteMemory::replace(Id memory, uint64_t offset, Bytes content) {
  remote::vkrReplaceMemory(device_.handle<VkDevice>(), handle_from<VkDeviceMemory>(memory), offset,
                           static_cast<uint32_t>(content.size()), content.data(), Mode::kPost);
}

void RemoteMemory::refresh(const VkrMemoryRange& range) {
  remote::vkrRefreshMemory(device_.handle<VkDevice>(), 1, &range, Mode::kPost);
}

bool RemoteMemory::add_to_pending_work(const std::shared_ptr<Mirror>& mirror) {
  const auto lock = device_.session->monitor.lock();
  return device_.submissions->add_written(mirror);
}

void RemoteMemory::await_refreshes() { device_.await_earlier_calls(); }

void RemoteMemory::await_assumed_work(const Mirror& written) {
  auto lock = device_.session->monitor.lock();
  if (device_.submissions->any_pending([&](const Submission& s) { return s.writes(written); }))
    device_.submissions->wait_for_truth(lock);
}

MemoryServer::Caching RemoteMemory::caching() const {
  const Connection& connection = device_.session->connection;
  if (!connection.caches_content()) return Caching::kNone;
  return connection.seems_to_stream() ? Caching::kFirstContent : Caching::kAllContent;
}

}  // namespace vkr::client
