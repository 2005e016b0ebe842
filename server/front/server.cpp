#include "server/front/server.h"

#include <malloc.h>

#include <algorithm>
#include <csignal>
#include <map>

#include "common/base/text.h"
#include "common/transport/secret.h"
#include "common/transport/service.h"
#include "server/front/log.h"
#include "server/front/rpc/rpc_server.h"
#include "server/front/session.h"

namespace vkr::front {
namespace {

class Server {
 public:
  explicit Server(const Settings& settings) : settings_(settings) {}

  [[noreturn]] void run() {
    loop_.on_signal(SIGCHLD, [this] { check(); });
    for (const int signal : {SIGTERM, SIGINT}) loop_.on_signal(signal, [this] { stop(); });
    loop_.every(std::chrono::milliseconds(100), [this] { check(); });
    const uint16_t port = serve_calls(settings_.listen, [this](std::shared_ptr<Call> call) {
      loop_.post([this, call = std::move(call)] { route(call); });
    });
    workers_.keep_one_warm();
    log::info(concat("listening on ", Address{settings_.listen.host, port}.text()));
    if (settings_.private_server) log::configure(log::Level::kWarning, log::Format::kText);
    loop_.run();
    std::_Exit(EXIT_SUCCESS);
  }

 private:
  void route(const std::shared_ptr<Call>& call) {
    if (call->method() != service::kSessionMethod) return call->finish(GRPC_STATUS_UNIMPLEMENTED);
    const std::string key(call->header(service::kSessionHeader));
    const std::string secret(call->header(service::kSecretHeader));
    const auto found = sessions_.find(key);
    if (found != sessions_.end() && same_secret(found->second->terms().secret, secret)) {
      return found->second->attach(call);
    }
    if (found != sessions_.end() || !call->header(service::kResumeHeader).empty()) {
      return call->finish(GRPC_STATUS_NOT_FOUND, "it no longer knows the session");
    }
    if (stopping_) return call->finish(GRPC_STATUS_UNAVAILABLE, "it is shutting down");
    try {
      const auto session = std::make_shared<Session>(
          SessionTerms{++last_number_, secret, settings_.resume_window}, workers_.take(),
          LocalPeer(is_loopback(call->peer()) ? call->header(service::kProcessHeader) : ""));
      sessions_[key] = session;
      session->attach(call);
      workers_.keep_one_warm();
    } catch (const std::system_error& error) {
      log::error(concat("cannot start a worker: ", error.what()));
      if (!sessions_.contains(key))
        call->finish(GRPC_STATUS_UNAVAILABLE, "it cannot start a worker");
    }
  }

  void check() {
    workers_.reap();
    std::erase_if(sessions_, [](const auto& entry) { return !entry.second->check(Clock::now()); });
    if (stopping_ && workers_.empty()) loop_.stop();
  }

  void stop() {
    stopping_ = true;
    for (const auto& [key, session] : sessions_) session->fail("the server is shutting down");
    workers_.kill_all();
  }

  const Settings& settings_;
  EventLoop loop_;
  WorkerPool workers_{loop_};
  std::map<std::string, std::shared_ptr<Session>> sessions_;
  uint64_t last_number_ = 0;
  bool stopping_ = false;
};

}  // namespace

void run_server(const Settings& settings) {
  const auto addresses = resolve(settings.listen);
  if (!settings.insecure && !std::all_of(addresses.begin(), addresses.end(), is_loopback)) {
    throw std::runtime_error(concat("refusing to listen on ", settings.listen.text(),
                                    ", where anyone could use the GPU. On a network that you "
                                    "trust, add --insecure"));
  }
  // gRPC allocates its read buffers anew each time. Pages that malloc keeps need no fresh faults.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
  static auto* server = new Server(settings);
  server->run();
}

}  // namespace vkr::front
