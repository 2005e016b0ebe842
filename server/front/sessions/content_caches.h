#pragma once

#include <functional>
#include <list>
#include <string>

#include "common/platform/descriptor.h"
#include "common/wire/messages.h"
#include "generated/worker.pb.h"
#include "server/front/admin/settings.h"

namespace vkr::front {

// The files that hold users' content caches. The front never looks inside one; their sizes are
// sealed, so that the limits hold whatever a worker does. For the loop's thread.
class ContentCaches {
 public:
  explicit ContentCaches(const Settings& settings);

  // The descriptor of the user's cache. A newcomer gets an empty one in place of that of the user
  // who has been away longest, or -1 if all the owners have sessions.
  int open(const std::string& user, const std::function<bool(const std::string&)>& has_sessions);

 private:
  struct Cache {
    std::string owner;
    Descriptor file;
  };

  uint64_t size_each_;
  std::list<Cache> caches_;  // The one that was opened last is at the end.
};

// The file of a user's cache on disk, which is sparse, or none if the settings allow none.
Descriptor open_disk_cache(const Settings& settings, const std::string& user,
                           pb::DiskCacheLimits& limits);

}  // namespace vkr::front
