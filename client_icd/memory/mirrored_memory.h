#pragma once

#include "client_icd/connection/options.h"
#include "client_icd/memory/mirror.h"
#include "generated/private_structs.h"

namespace vkr::client {

// What a device's mirrors need of the server, and of the work that is pending there.
class MemoryServer {
 public:
  // These go into the call stream, and wait for no answer.
  virtual void write(Id memory, Bytes delta) = 0;
  virtual void replace(Id memory, uint64_t offset, Bytes content) = 0;
  virtual void refresh(const VkrMemoryRange& range) = 0;

  // Notes that the pending submissions may write this memory too. False if there are none.
  virtual bool add_to_pending_work(const std::shared_ptr<Mirror>& mirror) = 0;

  // These two wait for the server, and throw SessionLost.
  virtual void await_refreshes() = 0;
  virtual void await_assumed_work(const Mirror& written) = 0;

  enum class Caching { kNone, kFirstContent, kAllContent };
  virtual Caching caching() const = 0;

 protected:
  ~MemoryServer() = default;
};

// Keeps a device's mirrors in step with the server.
class MirroredMemory {
 public:
  // A submission holds this from `upload` until it is sent, so no mapping changes in between.
  // Nobody waits for an answer under it.
  using Lock = std::unique_lock<Mutex<LockRank::kMirroredMemory>>;

  MirroredMemory(const Monitor& monitor, MemoryServer& server, const Options& options)
      : monitor_(monitor), server_(server), tracker_(options.page_tracking), options_(options) {}

  Lock lock();  // Throws SessionLost in a forked child.

  // An imported mirror is mapped from its import until its release.
  void* map(const std::shared_ptr<Mirror>& mirror, Range range, void* place = nullptr);
  void unmap(const std::shared_ptr<Mirror>& mirror, bool reserve_place = false);
  void release(const std::shared_ptr<Mirror>& mirror);

  // Sends the host's writes: all of them, or those in one extent.
  void upload(const Lock& lock);
  void upload(const MemoryExtent& extent);

  // The ranges that the worker should push after a submission that may write these extents. The
  // others are fetched when the program maps them.
  std::vector<VkrMemoryRange> choose_pushed(const Lock& lock,
                                            const std::vector<MemoryExtent>& extents);

  // Pending submissions turn out to reach this extent.
  void extend_pending(const MemoryExtent& extent);
  // The server's host has just written this extent.
  void download(const MemoryExtent& extent);

  // For mapped memory that other sessions share. Both wait until the server has done it.
  void upload_shared();
  void download_shared();

 private:
  bool must_scan();
  void track_small_mappings();
  Mirror::Send sender(const Mirror& mirror);
  void refresh(const MemoryExtent& extent);

  const Monitor& monitor_;
  MemoryServer& server_;
  Mutex<LockRank::kMirroredMemory> mutex_;
  PageTracker tracker_;
  const Options options_;
  std::vector<std::shared_ptr<Mirror>> mapped_;
  std::vector<Mirror*> written_;  // Only within `upload`.
  uint64_t uploads_ = 0;          // Calls that have carried the host's writes.
  uint64_t confirmed_uploads_ = 0;
  uint64_t faults_at_scan_ = 0;
  Clock::time_point last_scan_;
};

}  // namespace vkr::client
