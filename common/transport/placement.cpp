#include "common/transport/placement.h"

#include <algorithm>
#include <condition_variable>
#include <random>

#include "common/base/text.h"
#include "common/transport/background.h"
#include "common/transport/diagnosis.h"
#include "common/transport/link.h"
#include "common/transport/service.h"
#include "generated/service.pb.h"

namespace vkr {
namespace {

// How long a slow name or a silent server may hold up a client that has another choice.
constexpr auto kStragglerTime = std::chrono::milliseconds(500);
constexpr size_t kMostEndpoints = 64;

template <typename Result>
struct Answers {
  std::mutex mutex;
  std::condition_variable arrived;
  std::vector<std::optional<Result>> results;
  size_t count = 0;
  Clock::time_point deadline;
};

// Runs `ask` for all questions at once. A Result is good if its `problem` is empty. Results that
// are missing in the end came too late. Work that heeds `stop` is stopped then, and waited for.
template <typename Result, typename Question, typename Ask>
std::vector<std::optional<Result>> ask_all(const std::vector<Question>& questions,
                                           Clock::time_point deadline, Ask ask,
                                           std::stop_source* stop = nullptr) {
  const auto answers = std::make_shared<Answers<Result>>();
  answers->results.resize(questions.size());
  answers->deadline = deadline;
  for (size_t i = 0; i < questions.size(); ++i) {
    in_background([answers, i, question = questions[i], ask] {
      Result result = ask(question);
      const std::lock_guard lock(answers->mutex);
      if (result.problem.empty()) {
        answers->deadline = std::min(answers->deadline, Clock::now() + kStragglerTime);
      }
      answers->results[i] = std::move(result);
      ++answers->count;
      answers->arrived.notify_one();
    });
  }
  std::unique_lock lock(answers->mutex);
  while (answers->count < questions.size() && Clock::now() < answers->deadline) {
    answers->arrived.wait_until(lock, Clock::time_point(answers->deadline));
  }
  if (stop) {
    stop->request_stop();
    answers->arrived.wait(lock, [&] { return answers->count == questions.size(); });
    return std::move(answers->results);
  }
  return answers->results;
}

struct Lookup {
  std::vector<Address> addresses;
  std::string problem;
};

Lookup look_up(const Address& server) {
  try {
    return {resolve(server)};
  } catch (const std::runtime_error& error) {
    return {.problem = lower_case(error.what())};
  }
}

struct Offer {
  Candidate candidate;
  std::string problem;
  bool from_server = false;
};

Offer ask_for_load(const Endpoint& endpoint, Clock::time_point deadline,
                   const std::stop_token& stop) {
  try {
    auto channel = std::make_shared<Channel>(endpoint, deadline);
    pb::LoadReply reply;
    const auto failure =
        ask_with_retries(channel, service::kLoadMethod, pb::LoadRequest(), reply, deadline, stop);
    if (!failure) return {{channel, reply.sessions(), reply.displaces()}};
    if (stop.stop_requested())
      return {.problem = concat(endpoint.named.text(), " does not answer")};
    return {.problem = explain_failure(endpoint, *failure), .from_server = failure->verdict};
  } catch (const std::runtime_error& error) {
    return {.problem = error.what()};
  }
}

}  // namespace

std::vector<Endpoint> find_endpoints(const std::vector<Address>& servers,
                                     const Credentials& credentials, Clock::time_point deadline,
                                     std::vector<std::string>& problems) {
  const bool needs_no_thread = servers.size() == 1 && is_numeric(servers.front());
  const auto lookups = needs_no_thread ? std::vector{std::optional(look_up(servers.front()))}
                                       : ask_all<Lookup>(servers, deadline, look_up);
  const auto shared_credentials = std::make_shared<const Credentials>(credentials);
  std::vector<Endpoint> endpoints;
  for (size_t i = 0; i < servers.size(); ++i) {
    const Lookup lookup = lookups[i].value_or(Lookup{.problem = "the name server does not answer"});
    if (!lookup.problem.empty()) {
      problems.push_back(concat("cannot look up ", servers[i].host, " (", lookup.problem,
                                "). Check its spelling, or use the server's numeric address"));
    }
    for (const Address& numeric : lookup.addresses) {
      endpoints.push_back({servers[i], numeric, shared_credentials});
    }
  }
  return endpoints;
}

std::vector<Candidate> find_candidates(const std::vector<Endpoint>& all, Clock::time_point deadline,
                                       std::vector<std::string>& problems) {
  std::vector<Endpoint> endpoints = all;
  std::shuffle(endpoints.begin(), endpoints.end(), std::minstd_rand(std::random_device()()));
  if (endpoints.size() > kMostEndpoints) endpoints.resize(kMostEndpoints);
  // A probe that went on would hold gRPC, and so keep the program from forking.
  std::stop_source stop;
  const auto offers = ask_all<Offer>(
      endpoints, deadline + kDiagnosisTime + std::chrono::milliseconds(50),
      [&](const Endpoint& endpoint) { return ask_for_load(endpoint, deadline, stop.get_token()); },
      &stop);
  std::vector<Candidate> candidates;
  for (const auto& answer : offers) {
    const Offer& offer = answer.value();
    if (offer.problem.empty()) {
      candidates.push_back(offer.candidate);
    } else {
      // A server's own refusal is the most useful reason.
      problems.insert(offer.from_server ? problems.begin() : problems.end(), offer.problem);
    }
  }
  return candidates;
}

}  // namespace vkr
