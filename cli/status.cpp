#include "cli/status.h"

#include <iostream>
#include <nlohmann/json.hpp>
#include <thread>

#include "cli/servers.h"
#include "cli/text_table.h"
#include "common/base/text.h"
#include "common/platform/environment.h"
#include "common/settings/values.h"
#include "common/transport/background.h"
#include "common/transport/placement.h"
#include "common/transport/service.h"

namespace vkr::cli {
namespace {

using Json = nlohmann::ordered_json;

struct Report {
  Endpoint endpoint;
  pb::StatusReply status;
  std::string error;
};

Report ask_for_status(const Endpoint& endpoint) {
  Report report{endpoint};
  try {
    auto channel = std::make_shared<Channel>(endpoint);
    report.status = ask_status(channel);
  } catch (const std::runtime_error& error) {
    report.error = error.what();
  }
  return report;
}

std::vector<Report> gather(const ClientSettings& settings) {
  const Credentials credentials = load_credentials(settings);
  std::vector<Report> reports;
  std::vector<std::future<Report>> pending;
  for (const Address& server : named_servers(settings)) {
    std::vector<std::string> problems;
    for (const Endpoint& endpoint :
         find_endpoints({server}, credentials, answer_deadline(), problems)) {
      pending.push_back(in_background([endpoint] { return ask_for_status(endpoint); }));
    }
    if (!problems.empty()) reports.push_back({{server, server}, {}, problems.front()});
  }
  for (auto& report : pending) reports.push_back(report.get());
  // "localhost" has two addresses, and a server needs only one of them.
  const std::vector<Report> all = reports;
  std::erase_if(reports, [&all](const Report& report) {
    return !report.error.empty() && is_loopback(report.endpoint.numeric) &&
           std::any_of(all.begin(), all.end(), [&report](const Report& other) {
             return other.error.empty() && other.endpoint.named == report.endpoint.named;
           });
  });
  return reports;
}

uint64_t free_memory(const pb::GpuStatus& gpu) {
  return gpu.memory_bytes() - std::min(gpu.memory_bytes(), gpu.used_memory_bytes());
}

std::string describe_quota(const pb::StatusReply& status) {
  const pb::QuotaStatus& quota = status.quota();
  std::vector<std::string> parts;
  const auto add = [&](const char* name, uint64_t (pb::Resources::*amount)() const, auto format) {
    const uint64_t limit = (quota.limits().*amount)();
    if (limit != 0)
      parts.push_back(concat(name, " ", format((quota.used().*amount)()), " of ", format(limit)));
  };
  add("sessions", &pb::Resources::sessions, std::identity());
  add("GPU memory", &pb::Resources::device_memory_bytes, format_size);
  add("host memory", &pb::Resources::host_memory_bytes, format_size);
  add("objects", &pb::Resources::objects, std::identity());
  if (quota.gpu_share() > 0) parts.push_back("GPU share " + format_share(quota.gpu_share()));
  return concat("\nYour quota: ", parts.empty() ? "no limits" : join(parts, ", "), "\n");
}

Json as_json(const pb::Resources& amounts) {
  return {{"sessions", amounts.sessions()},
          {"device_memory_bytes", amounts.device_memory_bytes()},
          {"host_memory_bytes", amounts.host_memory_bytes()},
          {"objects", amounts.objects()}};
}

std::string as_text(const Report& report) {
  const pb::StatusReply& status = report.status;
  std::string text =
      concat(describe(report.endpoint), ": vkremote-server ", printable(status.release(), 40),
             status.draining() ? ", draining" : ", serving", ", sessions: ", status.session_count(),
             status.max_sessions() == 0 ? "" : concat(" of ", status.max_sessions()), "\n\n");
  std::vector<Row> gpus{{"GPU", "NAME", "MEMORY", "USED", "FREE", "KIND"}};
  for (const auto& gpu : status.gpus()) {
    gpus.push_back({concat(gpu.index()), gpu.name(), format_size(gpu.memory_bytes()),
                    format_size(gpu.used_memory_bytes()), format_size(free_memory(gpu)),
                    gpu.software() ? "software" : "hardware"});
  }
  text += status.gpus().empty() ? "No GPU.\n" : format_table(gpus);
  for (const std::string& line : status.idle_drivers()) text += printable(line, 400) + "\n";
  if (status.has_quota()) text += describe_quota(status);

  std::vector<Row> sessions{{"SESSION", "USER", "PROGRAM", "FROM", "AGE", "GPU MEMORY",
                             "HOST MEMORY", "UP", "DOWN", "GPU TIME", "PID", "WORKER PID"}};
  for (const auto& session : status.sessions()) {
    sessions.push_back(
        {concat(session.number()), session.user(), session.program(),
         session.peer().empty() ? "(disconnected)" : session.peer(),
         format_duration(std::chrono::milliseconds(session.age_ms())),
         format_size(session.device_memory_bytes()), format_size(session.host_memory_bytes()),
         format_size(session.bytes_from_client()), format_size(session.bytes_to_client()),
         format_duration(std::chrono::milliseconds(session.gpu_time_ms())),
         session.client_pid() == 0 ? "" : concat(session.client_pid()),
         concat(session.worker_pid())});
  }
  return status.sessions().empty() ? text : concat(text, "\n", format_table(sessions));
}

Json as_json(const Report& report) {
  Json server{{"server", report.endpoint.named.text()},
              {"address", report.endpoint.numeric.text()}};
  if (!report.error.empty()) {
    server["error"] = report.error;
    return server;
  }
  const pb::StatusReply& status = report.status;
  server.update({{"release", status.release()},
                 {"draining", status.draining()},
                 {"user", status.user()},
                 {"admin", status.admin()},
                 {"session_count", status.session_count()},
                 {"max_sessions", status.max_sessions()},
                 {"idle_drivers", std::vector<std::string>(status.idle_drivers().begin(),
                                                           status.idle_drivers().end())},
                 {"quota",
                  {{"limits", as_json(status.quota().limits())},
                   {"used", as_json(status.quota().used())},
                   {"gpu_share", status.quota().gpu_share()}}},
                 {"gpus", Json::array()},
                 {"sessions", Json::array()}});
  for (const auto& gpu : status.gpus()) {
    server["gpus"].push_back({{"index", gpu.index()},
                              {"name", gpu.name()},
                              {"memory_bytes", gpu.memory_bytes()},
                              {"used_memory_bytes", gpu.used_memory_bytes()},
                              {"free_memory_bytes", free_memory(gpu)},
                              {"busy_ms", gpu.busy_ms()},
                              {"software", gpu.software()}});
  }
  for (const auto& session : status.sessions()) {
    server["sessions"].push_back({{"number", session.number()},
                                  {"user", session.user()},
                                  {"program", session.program()},
                                  {"peer", session.peer()},
                                  {"age_ms", session.age_ms()},
                                  {"device_memory_bytes", session.device_memory_bytes()},
                                  {"host_memory_bytes", session.host_memory_bytes()},
                                  {"objects", session.objects()},
                                  {"gpu_time_ms", session.gpu_time_ms()},
                                  {"client_pid", session.client_pid()},
                                  {"worker_pid", session.worker_pid()},
                                  {"bytes_from_client", session.bytes_from_client()},
                                  {"bytes_to_client", session.bytes_to_client()}});
  }
  return server;
}

bool print(const std::vector<Report>& reports, bool json, bool watch) {
  constexpr char kClearScreen[] = "\x1b[H\x1b[2J";
  if (watch && !json && output_is_terminal()) std::cout << kClearScreen << std::flush;
  bool all_answered = true;
  Json servers = Json::array();
  for (const Report& report : reports) {
    all_answered &= report.error.empty();
    servers.push_back(as_json(report));
    if (!report.error.empty()) {
      std::cerr << concat("vkremote: ", report.error, "\n");
    } else if (!json) {
      std::cout << (&report == &reports.front() ? "" : "\n") << as_text(report);
    }
  }
  // A watcher gets one line each time.
  if (json) std::cout << Json{{"servers", servers}}.dump(watch ? -1 : 2, ' ', true) << '\n';
  std::cout.flush();
  return all_answered;
}

}  // namespace

bool show_status(const ClientSettings& settings, bool json, bool watch) {
  for (;;) {
    const bool all_answered = print(gather(settings), json, watch);
    if (!watch || !std::cout) return all_answered;
    std::this_thread::sleep_for(std::chrono::seconds(1));
  }
}

void end_session(const ClientSettings& settings, const std::string& number) {
  pb::EndSessionRequest request;
  request.set_number(parse_count(number));
  const std::vector<Report> reports = gather(settings);
  if (reports.size() != 1) {
    throw std::runtime_error(
        "each server numbers its own sessions. Name one with --server ADDRESS");
  }
  if (!reports.front().error.empty()) throw std::runtime_error(reports.front().error);
  pb::EndSessionReply reply;
  auto channel = std::make_shared<Channel>(reports.front().endpoint);
  ask(channel, service::kEndSessionMethod, request, reply);
}

}  // namespace vkr::cli
