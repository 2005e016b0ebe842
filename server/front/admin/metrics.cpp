#include "server/front/admin/metrics.h"
#include "common/base/text.h"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>
#include <functional>

namespace vkr::front {
namespace {

using prometheus::MetricFamily;
using prometheus::MetricType;
using Values = std::map<std::string, double>;

// One sample for each value, told apart by `label` if there is one.
MetricFamily family(MetricType type, const std::string& name, const std::string& help,
                    const std::string& label, const Values& values) {
  MetricFamily family{"vkremote_" + name, help, type, {}};
  for (const auto& [key, value] : values) {
    prometheus::ClientMetric& sample = family.metric.emplace_back();
    if (!label.empty()) sample.label.push_back({label, key});
    sample.counter.value = sample.gauge.value = value;
  }
  return family;
}

MetricFamily gauge(const std::string& name, const std::string& help, uint64_t value) {
  return family(MetricType::Gauge, name, help, "", {{"", static_cast<double>(value)}});
}

MetricFamily counter(const std::string& name, const std::string& help, uint64_t value) {
  return family(MetricType::Counter, name, help, "", {{"", static_cast<double>(value)}});
}

}  // namespace

std::string format_metrics(const Readings& now) {
  // Labels hold only names from the token file, never a client's text.
  const auto by_user = [&now](const std::string& name, const std::string& help, auto measure) {
    Values values;
    for (const auto& session : now.status.sessions())
      values[session.user()] += std::invoke(measure, session);
    return family(MetricType::Gauge, name, help, "user", values);
  };
  const auto by_gpu = [&now](MetricType type, const std::string& name, const std::string& help,
                             auto measure) {
    Values values;
    for (const auto& gpu : now.status.gpus())
      values[concat(gpu.index())] = std::invoke(measure, gpu);
    return family(type, name, help, "gpu", values);
  };
  Values gpu_seconds;
  for (const auto& [user, time] : now.totals.gpu_time)
    gpu_seconds[user] = std::chrono::duration<double>(time).count();
  return prometheus::TextSerializer().Serialize({
      gauge("sessions", "Open sessions.", now.status.session_count()),
      gauge("max_sessions", "The limit on sessions, or 0.", now.status.max_sessions()),
      gauge("draining", "1 after SIGTERM.", now.status.draining() ? 1 : 0),
      gauge("gpus", "GPUs that workers find.", now.status.gpus_size()),
      by_user("user_sessions", "Open sessions.", [](const auto&) { return 1; }),
      by_user("device_memory_bytes", "Allocated GPU memory.",
              &pb::SessionStatus::device_memory_bytes),
      by_user("host_memory_bytes", "Resident memory of workers.",
              &pb::SessionStatus::host_memory_bytes),
      by_user("objects", "Vulkan objects.", &pb::SessionStatus::objects),
      counter("sessions_started_total", "Sessions admitted.", now.totals.sessions),
      counter("sessions_failed_total", "Sessions that ended with an error.",
              now.totals.failed_sessions),
      counter("resumes_total", "Connections that resumed a session.", now.totals.resumes),
      counter("received_bytes_total", "Bytes from clients' sessions.",
              now.totals.bytes_from_clients),
      counter("sent_bytes_total", "Bytes to clients' sessions.", now.totals.bytes_to_clients),
      family(MetricType::Counter, "refusals_total", "Calls turned down.", "reason",
             {now.refusals.begin(), now.refusals.end()}),

      by_user("disconnected_sessions", "Sessions that wait for their client.",
              [](const auto& session) { return session.peer().empty() ? 1 : 0; }),
      family(MetricType::Counter, "gpu_seconds_total", "GPU time of sessions.", "user",
             gpu_seconds),
      by_gpu(MetricType::Counter, "gpu_busy_seconds_total", "Time with work of sessions.",
             [](const auto& gpu) { return gpu.busy_ms() / 1000.0; }),
      by_gpu(MetricType::Gauge, "gpu_memory_bytes", "Device-local memory.",
             &pb::GpuStatus::memory_bytes),
      by_gpu(MetricType::Gauge, "gpu_memory_used_bytes", "What sessions have of it.",
             &pb::GpuStatus::used_memory_bytes),
  });
}

}  // namespace vkr::front
