#include "server/worker/core/session_quota.h"

#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include "common/base/text.h"
#include "server/ipc/gpu_pattern.h"
#include "server/ipc/link_frame.h"
#include "server/ipc/packet.h"

namespace vkr::worker {
namespace {

// Objects are claimed this many ahead, so that creating one seldom waits for the front.
constexpr uint64_t kObjectReserve = 256;

}  // namespace

SessionQuota& session_quota() {
  static SessionQuota instance;
  return instance;
}

pb::Confinement SessionQuota::connect(int descriptor) {
  descriptor_ = descriptor;
  pb::Confinement confinement;
  page_ = map_session_page(receive(confinement));
  return confinement;
}

void SessionQuota::announce(const pb::GpuList& gpus) {
  pb::WorkerReport report;
  *report.mutable_gpus() = gpus;
  send(report, 0);
}

CacheFiles SessionQuota::await_session() {
  pb::DiskCacheLimits on_disk;
  return {receive(limits_), receive(on_disk), on_disk.room()};
}

bool SessionQuota::offers_gpu(uint32_t index, std::string_view name) const {
  const auto fits = [&](const std::string& pattern) { return gpu_matches(pattern, index, name); };
  const auto& allowed = limits_.allowed_gpus();
  return (allowed.empty() || std::any_of(allowed.begin(), allowed.end(), fits)) &&
         (limits_.wanted_gpu().empty() || fits(limits_.wanted_gpu()));
}

bool SessionQuota::claim_memory(uint64_t bytes) {
  const std::lock_guard lock(mutex_);
  const uint64_t limit = page_->memory_limit;
  if (limit != 0 && (bytes > limit || !ask(memory_ + bytes, objects_).granted())) return false;
  memory_ += bytes;
  page_->peak_memory = std::max(page_->peak_memory.load(), memory_);
  return true;
}

void SessionQuota::release_memory(uint64_t bytes) {
  const std::lock_guard lock(mutex_);
  memory_ -= bytes;
  if (page_->memory_limit != 0) ask(memory_, objects_);
}

bool SessionQuota::ask_for_room(uint32_t gpu) {
  if (descriptor_ < 0) return false;
  pb::WorkerReport report;
  report.set_gpu_is_full(true);
  report.set_full_gpu(gpu);
  pb::Grant grant;
  const std::lock_guard lock(mutex_);
  send(report, 0);
  receive(grant);
  return grant.granted();
}

std::pair<uint64_t, uint64_t> SessionQuota::memory_use() {
  const std::lock_guard lock(mutex_);
  return {memory_, ask(memory_, objects_).device_memory_left()};
}

bool SessionQuota::hold_objects(uint64_t count) {
  page_->objects.store(count, std::memory_order_relaxed);
  const uint64_t limit = page_->object_limit;
  if (limit == 0) {
    objects_.store(count, std::memory_order_relaxed);
    return true;
  }
  const std::lock_guard lock(mutex_);
  if (count <= objects_ && objects_ - count <= 2 * kObjectReserve) return true;
  // A small quota has to go round a user's sessions.
  for (const uint64_t wanted : {count + std::min(kObjectReserve, limit / 64), count}) {
    if (!ask(memory_, wanted).granted()) continue;
    objects_ = wanted;
    return true;
  }
  return false;
}

void SessionQuota::heartbeat() {
  const auto now = std::chrono::steady_clock::now();
  if (descriptor_ < 0 || now < next_heartbeat_) return;
  next_heartbeat_ = now + kHeartbeatPeriod;
  const std::lock_guard lock(mutex_);
  pb::WorkerReport report;
  report.set_device_memory_bytes(memory_);
  report.set_objects(objects_);
  send(report, MSG_DONTWAIT);
}

pb::Grant SessionQuota::ask(uint64_t memory, uint64_t objects) {
  pb::WorkerReport claim;
  claim.set_device_memory_bytes(memory);
  claim.set_objects(objects);
  claim.set_claim(true);
  send(claim, 0);
  pb::Grant grant;
  receive(grant);
  return grant;
}

Descriptor SessionQuota::ask_about_ticket(const pb::TicketRequest& request, int passed,
                                          pb::Grant& answer) {
  if (descriptor_ < 0) return {};
  pb::WorkerReport report;
  *report.mutable_ticket() = request;
  const std::lock_guard lock(mutex_);
  send(report, 0, passed);
  return receive(answer);
}

void SessionQuota::send(const pb::WorkerReport& report, int flags, int passed) const {
  while (!send_packet(descriptor_, report, passed, flags) && errno == EINTR) {
  }
}

Descriptor SessionQuota::receive(google::protobuf::MessageLite& message) const {
  Descriptor passed;
  Received outcome = Received::kNothingYet;
  while (outcome == Received::kNothingYet) outcome = receive_packet(descriptor_, message, passed);
  if (outcome == Received::kEnd) std::_Exit(EXIT_FAILURE);
  return passed;
}

}  // namespace vkr::worker
