#include "server/worker/dispatch/session.h"

#include <algorithm>
#include <array>
#include <cstring>
#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "common/wire/codec.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/objects/description.h"
#include "server/worker/objects/queue.h"
#include "server/worker/objects/quotas.h"

namespace vkr::worker {

namespace {

constexpr auto kLongestDelay = std::chrono::microseconds(400);

// None of these waits for a queue's thread, or wants a reply.
bool starts_with_quick_call(Bytes batch) {
  Command command = Command::kNone;
  if (batch.size() >= sizeof command) std::memcpy(&command, batch.data(), sizeof command);
  constexpr std::array kQuick{Command::vkQueueSubmit,
                              Command::vkQueueSubmit2,
                              Command::vkrExpectEffects,
                              Command::vkrAwaitSubmission,
                              Command::vkrRecord,
                              Command::vkBeginCommandBuffer,
                              Command::vkResetCommandBuffer,
                              Command::vkResetCommandPool,
                              Command::vkAllocateCommandBuffers,
                              Command::vkFreeCommandBuffers,
                              Command::vkUpdateDescriptorSets,
                              Command::vkrWriteMemory};
  return std::ranges::count(kQuick, command) > 0;
}

}  // namespace

Session::~Session() {
  for (Device* device : objects.devices()) destroy_device(*device);
}

void Session::delay_reports(Queue& queue) {
  if (delayed_.empty()) delayed_since_ = std::chrono::steady_clock::now();
  if (std::ranges::count(delayed_, &queue) == 0) delayed_.push_back(&queue);
  queue.delay_reports();
}

void Session::stop_delaying_reports() {
  for (Queue* queue : delayed_) queue->stop_delaying_reports();
  delayed_.clear();
}

void Session::destroy_device(Device& device) {
  stop_delaying_reports();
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
  cache.offer(hello, welcome);
  return welcome;
}

void Session::take(const pb::Calls& calls) {
  reporter.compress = calls.slow_link();
  const Bytes part = cache.restore(unpack(calls.payload(), scratch_), calls);
  if (!calls.continued() && unfinished_.empty()) return run(part);
  append_part(unfinished_, part);
  if (calls.continued()) return;
  run(bytes_of(unfinished_));
  unfinished_.clear();
  if (unfinished_.capacity() > 4 * kChunkBytes) unfinished_.shrink_to_fit();
}

void Session::run(Bytes batch) {
  while (!batch.empty()) {
    if (!delayed_.empty() && (!starts_with_quick_call(batch) ||
                              std::chrono::steady_clock::now() - delayed_since_ > kLongestDelay))
      stop_delaying_reports();
    Call call(*this, batch);
    try {
      call.run();
    } catch (const std::exception& error) {
      throw std::runtime_error(concat(name_of(call.command), ": ", error.what()));
    }
    batch = batch.last(call.request().remaining());
  }
  stop_delaying_reports();
}

}  // namespace vkr::worker
