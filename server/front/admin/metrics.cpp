#include "server/front/admin/metrics.h"

#include <prometheus/collectable.h>
#include <prometheus/exposer.h>
#include <prometheus/metric_family.h>

#include "common/platform/thread.h"
#include "server/front/admin/listen_check.h"

namespace vkr::front {
namespace {

using prometheus::MetricFamily;
using prometheus::MetricType;
using Values = std::map<std::string, uint64_t>;

// One sample for each value, told apart by `label` if there is one.
MetricFamily family(MetricType type, const std::string& name, const std::string& help,
                    const std::string& label, const Values& values) {
  MetricFamily family{"vkremote_" + name, help, type, {}};
  for (const auto& [key, value] : values) {
    prometheus::ClientMetric& sample = family.metric.emplace_back();
    if (!label.empty()) sample.label.push_back({label, key});
    sample.counter.value = sample.gauge.value = static_cast<double>(value);
  }
  return family;
}

MetricFamily gauge(const std::string& name, const std::string& help, uint64_t value) {
  return family(MetricType::Gauge, name, help, "", {{"", value}});
}

MetricFamily counter(const std::string& name, const std::string& help, uint64_t value) {
  return family(MetricType::Counter, name, help, "", {{"", value}});
}

class Collector final : public prometheus::Collectable {
 public:
  explicit Collector(std::function<Readings()> read) : read_(std::move(read)) {}

  std::vector<MetricFamily> Collect() const override {
    const Readings now = read_();
    // Labels hold only names from the token file, never a client's text.
    const auto by_user = [&now](const std::string& name, const std::string& help, auto measure) {
      Values values;
      for (const auto& session : now.status.sessions())
        values[session.user()] += std::invoke(measure, session);
      return family(MetricType::Gauge, name, help, "user", values);
    };
    return {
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
        family(MetricType::Counter, "refusals_total", "Calls turned down.", "reason", now.refusals),
    };
  }

 private:
  std::function<Readings()> read_;
};

struct Exporter {
  std::shared_ptr<Collector> collector;
  prometheus::Exposer exposer;
};

}  // namespace

uint16_t serve_metrics(const Address& address, std::function<Readings()> read) {
  check_can_listen(address);
  const SignalsBlocked blocked;
  static auto* exporter = new Exporter{std::make_shared<Collector>(std::move(read)),
                                       prometheus::Exposer(resolve(address).front().text())};
  exporter->exposer.RegisterCollectable(exporter->collector);
  return static_cast<uint16_t>(exporter->exposer.GetListeningPorts().at(0));
}

}  // namespace vkr::front
