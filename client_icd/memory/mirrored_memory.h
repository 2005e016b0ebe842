#pragma once

#include "client_icd/core/call_mode.h"
#include "client_icd/memory/mirror.h"
#include "generated/private_structs.h"

namespace vkr::client {

struct Device;

// Keeps a device's mirrors in step with the server.
class Mappings {
 public:
  // A submission holds this from `upload` until it is sent, so no mapping changes in between.
  using Lock = std::unique_lock<std::mutex>;

  Mappings(Device& device, bool page_tracking) : device_(device), tracker_(page_tracking) {}

  Lock lock();  // Throws SessionLost in a forked child.

  void* map(const std::shared_ptr<Mirror>& mirror, Range range);
  void unmap(const std::shared_ptr<Mirror>& mirror);
  void release(const std::shared_ptr<Mirror>& mirror);

  // Sends the host's writes: all of them, or those in one extent.
  void upload(const Lock& lock);
  void upload(const Extent& extent);

  // The ranges that the worker should push after a submission that may write these extents. The
  // others are fetched when the program maps them.
  static std::vector<VkrMemoryRange> choose_pushed(const Lock& lock,
                                                   const std::vector<Extent>& extents);

  // Pending submissions turn out to reach this extent.
  void extend_pending(const Extent& extent);
  // The server's host has just written this extent.
  void download(const Extent& extent);

 private:
  Mirror::Send sender(const Mirror& mirror);
  void refresh(const Extent& extent, Mode mode);

  Device& device_;
  std::mutex mutex_;
  PageTracker tracker_;
  std::vector<std::shared_ptr<Mirror>> mapped_;
  uint64_t faults_at_scan_ = 0;
  Clock::time_point last_scan_;
};

}  // namespace vkr::client
