#include "server/worker/dispatch/session.h"

#include <algorithm>
#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "common/wire/codec.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/objects/description.h"
#include "server/worker/objects/queue.h"
#include "server/worker/objects/quotas.h"

namespace vkr::worker {

Session::~Session() {
  for (Device* device : objects.devices()) destroy_device(*device);
}

void Session::destroy_device(Device& device) {
  collect_garbage();
  compiler.wait_for_all();
  for (Queue* queue : device.queues) queue->finish();
  {
    const std::lock_guard lock(device.mutex);
    device.queues.clear();
  }
  objects.remove_children(device);
  objects.remove(device.id);
}

pb::Welcome Session::open(const pb::Hello& hello) {
  pb::Welcome welcome;
  welcome.set_version(std::min(hello.newest_version(), kNewestProtocolVersion));
  if (welcome.version() < std::max(hello.oldest_version(), kOldestProtocolVersion)) {
    const bool old_client = hello.newest_version() < kOldestProtocolVersion;
    throw ProtocolError(concat("the client speaks protocol versions ", hello.oldest_version(),
                               " to ", hello.newest_version(), " and the server ",
                               kOldestProtocolVersion, " to ", kNewestProtocolVersion,
                               ". Update the ", old_client ? "client" : "server"));
  }

  VkApplicationInfo application{VK_STRUCTURE_TYPE_APPLICATION_INFO};
  if (!hello.application().empty()) {
    Reader r(bytes_of(hello.application()), arena_);
    get(r, application);
  }
  instance.emplace(application);
  keep_offered_gpus(*instance);
  for (VkPhysicalDevice device : instance->physical_devices) {
    welcome.add_devices(describe_device(instance->vk, device));
  }
  welcome.set_creation_credit(mappings.credit());
  if (std::ranges::count(hello.features(), kDeepColourFeature) > 0)
    welcome.add_features(kDeepColourFeature);
  if (std::ranges::count(hello.features(), kContentCacheFeature) > 0) {
    welcome.add_features(kContentCacheFeature);
    cache_.offer(welcome);
  }
  return welcome;
}

void Session::take(const pb::Calls& calls) {
  reporter.compress = calls.slow_link();
  const Bytes part = cache_.restore(unpack(calls.payload(), scratch_), calls);
  if (!calls.continued() && unfinished_.empty()) return run(part);
  append_part(unfinished_, part);
  if (calls.continued()) return;
  run(bytes_of(unfinished_));
  unfinished_.clear();
  if (unfinished_.capacity() > 4 * kChunkBytes) unfinished_.shrink_to_fit();
}

void Session::run(Bytes batch) {
  while (!batch.empty()) {
    Call call(*this, batch);
    try {
      call.run();
    } catch (const std::exception& error) {
      throw std::runtime_error(concat(name_of(call.command), ": ", error.what()));
    }
    batch = batch.last(call.request().remaining());
  }
}

}  // namespace vkr::worker
