#include "server/front/server.h"

#include <malloc.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include <csignal>

#include "common/base/text.h"
#include "common/settings/values.h"
#include "common/transport/pem.h"
#include "server/front/admin/metrics.h"
#include "server/front/metrics_port.h"
#include "server/front/rpc/grpc_call.h"
#include "server/front/rpc/rpc_server.h"
#include "server/front/services.h"

namespace vkr::front {
namespace {

using namespace std::chrono_literals;

constexpr auto kCheckPeriod = 100ms;
constexpr auto kTokenPeriod = 500ms;
// For the last messages to go out, and for killed workers to be reaped.
constexpr auto kExitTime = 2s;
constexpr auto kConnectionPeriod = 50ms;

TlsFiles load_tls(const Settings& settings) {
  if (settings.tls_cert.empty()) return {};
  const KeyPair own = read_key_pair(settings.tls_cert, settings.tls_key);
  TlsFiles tls{own.chain, own.key};
  if (!settings.tls_client_ca.empty()) tls.client_ca = read_certificates(settings.tls_client_ca);
  if (const int days = days_left(*parse_certificates(own.chain).at(0)); days < kExpiryWarningDays) {
    log::warning(concat("the certificate ", settings.tls_cert,
                        days < 0 ? " has expired, so clients will refuse it"
                                 : concat(" expires in ", days + 1, " days or less"),
                        ". Make a new one with: vkremote cert"));
  }
  return tls;
}

void warn(const std::vector<std::string>& lines) {
  for (const std::string& line : lines) log::warning(line);
}

// A private server's lines go to its user's terminal.
void configure_log(const Settings& settings) {
  log::configure(settings.log_level, settings.log_format, settings.private_digest.empty());
}

void prepare_process(const Settings& settings) {
  std::signal(SIGPIPE, SIG_IGN);
  if (!settings.private_digest.empty()) prctl(PR_SET_PDEATHSIG, SIGTERM);
  // gRPC allocates its read buffers anew each time. Pages that malloc keeps need no fresh faults.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
  // malloc_trim cannot shrink the end of any arena but the first.
  mallopt(M_ARENA_MAX, 1);
  if (rlimit descriptors{}; getrlimit(RLIMIT_NOFILE, &descriptors) == 0) {
    descriptors.rlim_cur = descriptors.rlim_max;
    setrlimit(RLIMIT_NOFILE, &descriptors);
  }
}

class Server {
 public:
  Server(Settings settings, LoadSettings load)
      : settings_(std::move(settings)), load_(std::move(load)) {}

  [[noreturn]] void run() {
    loop_.on_signal(SIGCHLD, [this] { check(); });
    loop_.on_signal(SIGTERM, [this] { drain(sessions_.draining() ? 0ms : settings_.drain_time); });
    loop_.on_signal(SIGINT, [this] { drain(0ms); });
    loop_.on_signal(SIGHUP, [this] { reload(); });
    loop_.every(kConnectionPeriod, [this] { connections_.check(); });
    loop_.repeat([this] { return sessions_.share_gpu_time(); });
    warn(settings_.warnings);
    note_users(true);
    loop_.every(kCheckPeriod, [this] { check(); });
    loop_.every(kTokenPeriod, [this] {
      access_.refresh();
      note_users(false);
      sessions_.end_revoked(access_);
      release_memory();
    });
    if (const auto& address = settings_.metrics_listen) {
      const auto read = [this] {
        return format_metrics(
            {sessions_.status({.admin = true}), sessions_.totals(), services_.refusals()});
      };
      const uint16_t port = metrics_.emplace(loop_, *address, read).port();
      log::announce(concat("metrics on http://", Address{address->host, port}.text(), "/metrics"));
    }
    std::vector<ListeningPort> listeners{{settings_.listen, load_tls(settings_)}};
    if (settings_.health_listen) listeners.push_back({*settings_.health_listen});
    const std::vector<int> ports = serve_calls(listeners, [this](std::shared_ptr<Call> call) {
      loop_.post([this, call = std::move(call)] { services_.handle(call); });
    });
    connections_.watch_ports(ports);
    const auto bound = [&](size_t i) {
      return Address{listeners[i].address.host, static_cast<uint16_t>(ports[i])}.text();
    };
    if (settings_.health_listen) log::announce("health checks on " + bound(1));
    if (!settings_.sandbox && settings_.private_digest.empty()) log::warning("the sandbox is off");
    workers_.keep_one_warm();
    log::announce("listening on " + bound(0));
    loop_.run();
    // gRPC's own shutdown waits for its clients. The kernel does the same job without them.
    std::_Exit(EXIT_SUCCESS);
  }

 private:
  void check() {
    workers_.reap();
    sessions_.check();
    if (!sessions_.draining()) return workers_.keep_one_warm();
    const auto now = Clock::now();
    if (sessions_.size() > 0 && now < drain_deadline_) return;
    if (!exit_deadline_) {
      exit_deadline_ = now + kExitTime;
      sessions_.end_all("the server has shut down");
      workers_.kill_all();
    } else if ((sessions_.size() == 0 && workers_.empty() && open_calls() == 0) ||
               now > *exit_deadline_) {
      loop_.stop();
    }
  }

  // All that can fail comes before anything changes.
  void reload() {
    try {
      Settings fresh = load_();
      const std::vector<std::string> fixed = keep_fixed_settings(settings_, fresh);
      const TlsFiles tls = load_tls(fresh);
      access_.use_file(fresh.tokens);

      settings_ = std::move(fresh);
      configure_log(settings_);
      if (!tls.certificate.empty()) replace_certificates(tls);
      warn(settings_.warnings);
      if (!fixed.empty()) log::warning(concat("only a restart changes ", join(fixed, ", ")));
      note_users(true);
      workers_.apply_settings();
      log::info("reloaded the settings");
    } catch (const std::runtime_error& error) {
      log::error(concat("cannot reload, so nothing has changed: ", error.what()));
    }
  }

  void note_users(bool settings_are_new) {
    std::set<std::string> users = access_.users();
    if (users == settings_.users && !settings_are_new) return;
    settings_.users = std::move(users);
    warn(check_user_sections(settings_));
    sessions_.apply_settings();
  }

  void drain(std::chrono::milliseconds time) {
    sessions_.start_draining();
    services_.stop_serving();
    drain_deadline_ = std::min(drain_deadline_, Clock::now() + time);
    log::info(concat("shutting down: sessions (", sessions_.size(), ") have ",
                     format_duration(time), " to finish"));
    check();
  }

  // Gives back what malloc has kept, once the server has had nothing to do for a moment.
  void release_memory() {
    constexpr int kPeriodsToSettle = 3;
    const Totals totals = sessions_.totals();
    const uint64_t traffic = totals.bytes_from_clients + totals.bytes_to_clients + sessions_.size();
    if (std::exchange(last_traffic_, traffic) != traffic) quiet_periods_ = 0;
    if (quiet_periods_ <= kPeriodsToSettle && ++quiet_periods_ == kPeriodsToSettle) malloc_trim(0);
  }

  Settings settings_;
  const LoadSettings load_;
  EventLoop loop_;
  Access access_{settings_};
  WorkerPool workers_{loop_, settings_};
  SessionRegistry sessions_{settings_, workers_};
  ConnectionWatch connections_;
  Services services_{settings_, loop_, access_, sessions_, connections_};
  std::optional<MetricsPort> metrics_;
  Clock::time_point drain_deadline_ = Clock::time_point::max();
  std::optional<Clock::time_point> exit_deadline_;
  uint64_t last_traffic_ = 0;
  int quiet_periods_ = 0;
};

}  // namespace

void run_server(const LoadSettings& load) {
  const Settings settings = load();
  configure_log(settings);
  prepare_process(settings);
  // It is never destroyed, since the RPC threads use it to the last.
  static auto* server = new Server(settings, load);
  server->run();
}

std::string check_settings(Settings settings) {
  load_tls(settings);
  settings.users = Access(settings).users();
  warn(settings.warnings);
  warn(check_user_sections(settings));
  return describe(std::move(settings));
}

}  // namespace vkr::front
