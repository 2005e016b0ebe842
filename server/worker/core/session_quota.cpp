#include "server/worker/core/session_quota.h"

#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include "common/base/text.h"
#include "server/ipc/link_frame.h"
#include "server/ipc/packet.h"

namespace vkr::worker {
namespace {

// Objects are claimed this many ahead, so that creating one seldom waits for the front.
constexpr uint64_t kObjectReserve = 256;

bool matches(const std::string& pattern, uint32_t index, std::string_view name) {
  if (pattern.find_first_not_of("0123456789") == std::string::npos) return pattern == concat(index);
  return lower_case(name).find(lower_case(pattern)) != std::string::npos;
}

}  // namespace

SessionQuota& session_quota() {
  static SessionQuota instance;
  return instance;
}

pb::Confinement SessionQuota::connect(int descriptor) {
  descriptor_ = descriptor;
  pb::Confinement confinement;
  receive(confinement);
  return confinement;
}

void SessionQuota::announce(const pb::GpuList& gpus) {
  pb::WorkerReport report;
  *report.mutable_gpus() = gpus;
  send(report, 0);
}

Descriptor SessionQuota::await_session() { return receive(limits_); }

bool SessionQuota::offers_gpu(uint32_t index, std::string_view name) const {
  const auto fits = [&](const std::string& pattern) { return matches(pattern, index, name); };
  const auto& allowed = limits_.allowed_gpus();
  return (allowed.empty() || std::any_of(allowed.begin(), allowed.end(), fits)) &&
         (limits_.wanted_gpu().empty() || fits(limits_.wanted_gpu()));
}

bool SessionQuota::claim_memory(uint64_t bytes) {
  const std::lock_guard lock(mutex_);
  const uint64_t limit = limits_.device_memory_bytes();
  if (limit != 0 && (bytes > limit || !ask(memory_ + bytes, objects_).granted())) return false;
  memory_ += bytes;
  return true;
}

void SessionQuota::release_memory(uint64_t bytes) {
  const std::lock_guard lock(mutex_);
  memory_ -= bytes;
  if (limits_.device_memory_bytes() != 0) ask(memory_, objects_);
}

std::pair<uint64_t, uint64_t> SessionQuota::memory_use() {
  const std::lock_guard lock(mutex_);
  return {memory_, ask(memory_, objects_).device_memory_left()};
}

bool SessionQuota::hold_objects(uint64_t count) {
  if (limits_.objects() == 0) {
    objects_.store(count, std::memory_order_relaxed);
    return true;
  }
  const std::lock_guard lock(mutex_);
  if (count <= objects_ && objects_ - count <= 2 * kObjectReserve) return true;
  // A small quota has to go round a user's sessions.
  for (const uint64_t wanted : {count + std::min(kObjectReserve, limits_.objects() / 64), count}) {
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
