#include "server/front/rpc/health.h"

#include <atomic>

#include "generated/standard_services.pb.h"

namespace vkr::front {
namespace {

// A watcher that has gone is not noticed, so the oldest make way. gRPC's clients then call again.
constexpr size_t kMostWatchers = 256;

vkremote::standard::HealthReply health_reply(bool serving) {
  using Reply = vkremote::standard::HealthReply;
  Reply reply;
  reply.set_status(serving ? Reply::SERVING : Reply::NOT_SERVING);
  return reply;
}

}  // namespace

struct Health::Watcher {
  // The last word needs two things, in either order: the end of the first write, and the news.
  void step() {
    if (++steps == 2) call->finish_with(health_reply(false));
  }

  std::shared_ptr<Call> call;
  std::atomic<int> steps = 0;
};

void Health::check(Call& call) const { call.finish_with(health_reply(serving_)); }

void Health::watch(const std::shared_ptr<Call>& call) {
  if (!serving_) return check(*call);
  if (watchers_.size() == kMostWatchers) {
    watchers_.front()->call->finish(GRPC_STATUS_UNAVAILABLE, "it has too many watchers");
    watchers_.pop_front();
  }
  const auto watcher = watchers_.emplace_back(std::make_shared<Watcher>());
  watcher->call = call;
  call->write(SliceBuffer(health_reply(true)), [watcher] { watcher->step(); });
}

void Health::stop_serving() {
  serving_ = false;
  for (const auto& watcher : watchers_) watcher->step();
  watchers_.clear();
}

}  // namespace vkr::front
