#include "server/worker/core/gpu_activity.h"

#include <algorithm>
#include <mutex>
#include <vector>

#include "server/worker/core/session_quota.h"

namespace vkr::worker {
namespace {

// Work on several queues of a GPU at once counts once.
struct ActivityLedger {
  struct Gpu {
    int running = 0;
    int64_t total = 0;
    int64_t changed = 0;  // When it last became busy or idle.
  };

  void publish_oldest() const {
    session_quota().page().running_since = starts.empty() ? 0 : std::ranges::min(starts);
  }

  std::mutex mutex;
  std::array<Gpu, SessionPage::kMostGpus> gpus;
  std::vector<int64_t> starts;
};

ActivityLedger& activity_ledger() {
  static auto* const ledger = new ActivityLedger;
  return *ledger;
}

}  // namespace

GpuActivity::GpuActivity(uint32_t gpu, std::chrono::steady_clock::time_point since)
    : gpu_(gpu), since_(SessionPage::time_of(since)) {
  ActivityLedger& ledger = activity_ledger();
  const std::lock_guard lock(ledger.mutex);
  ledger.starts.push_back(since_);
  ledger.publish_oldest();
  ActivityLedger::Gpu& state = ledger.gpus.at(gpu_);
  if (state.running++ > 0) return;
  state.changed = std::max(state.changed, since_);
  session_quota().page().gpus[gpu_].set_busy(state.total, state.changed);
}

GpuActivity::~GpuActivity() {
  ActivityLedger& ledger = activity_ledger();
  const std::lock_guard lock(ledger.mutex);
  ledger.starts.erase(std::ranges::find(ledger.starts, since_));
  ledger.publish_oldest();
  ActivityLedger::Gpu& state = ledger.gpus[gpu_];
  if (--state.running > 0) return;
  const int64_t now = SessionPage::time_of(std::chrono::steady_clock::now());
  state.total += now - std::exchange(state.changed, now);
  session_quota().page().gpus[gpu_].set_idle(state.total);
}

}  // namespace vkr::worker
