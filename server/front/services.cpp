#include "server/front/services.h"

#include "common/base/text.h"
#include "common/transport/service.h"
#include "server/front/rpc/reflection.h"

namespace vkr::front {
namespace {

// A stranger must not be able to fill the log.
constexpr auto kRefusalLinePeriod = std::chrono::milliseconds(200);

// Gives each request of a stream its reply. `answer` returns nothing for a malformed one.
void converse(const std::shared_ptr<Call>& call,
              std::optional<SliceBuffer> (*answer)(const SliceBuffer&)) {
  call->read([call, answer](const std::optional<SliceBuffer>& request) {
    if (!request) return call->finish(GRPC_STATUS_OK);
    const std::optional<SliceBuffer> reply = answer(*request);
    if (!reply) return call->finish(GRPC_STATUS_INVALID_ARGUMENT, "the request is malformed");
    call->write(*reply, [call, answer] { converse(call, answer); });
  });
}

std::optional<SliceBuffer> answer_probe(const SliceBuffer& request) {
  pb::Probe probe;
  if (!request.parse(probe) || probe.reply_padding_bytes() > kChunkBytes) return std::nullopt;
  probe.mutable_padding()->assign(probe.reply_padding_bytes(), '\0');
  return SliceBuffer(probe);
}

const char* reason_name(grpc_status_code code) {
  if (code == GRPC_STATUS_UNAUTHENTICATED) return "token";
  if (code == GRPC_STATUS_RESOURCE_EXHAUSTED) return "quota";
  return code == GRPC_STATUS_UNAVAILABLE ? "unavailable" : "other";
}

}  // namespace

void Services::handle(const std::shared_ptr<Call>& call) {
  try {
    route(call);
  } catch (const Refusal& refusal) {
    refuse(*call, refusal);
  }
}

void Services::route(const std::shared_ptr<Call>& call) {
  const std::string& method = call->method();
  if (method == service::kHealthMethod) return health_.check(*call);
  if (method == service::kHealthWatchMethod) return watch_health(call);
  if (method.starts_with("/grpc.health.")) return call->finish(GRPC_STATUS_UNIMPLEMENTED);
  if (settings_.health_listen && !call->encrypted()) {
    throw Refusal(GRPC_STATUS_PERMISSION_DENIED,
                  "this port is for health checks only. Use the server's main port");
  }

  const Identity who = access_.identify(call->header(service::kTokenHeader));
  connections_.trust(call);
  if (method == service::kSessionMethod) return sessions_.admit(who, call);
  if (method == service::kStatusMethod) return call->finish_with(sessions_.status(who));
  if (method == service::kEndSessionMethod) return end_session(who, call);
  if (method == service::kMeasureMethod) return converse(call, answer_probe);
  if (method == service::kReflectionMethod || method == service::kOldReflectionMethod) {
    return converse(call, answer_reflection);
  }
  if (method != service::kLoadMethod) {
    throw Refusal(GRPC_STATUS_UNIMPLEMENTED,
                  concat("its release, " VKREMOTE_VERSION ", lacks ", printable(method, 80)));
  }
  pb::LoadReply load;
  load.set_displaces(sessions_.check_admission(who));
  load.set_sessions(sessions_.size());
  load.set_release(VKREMOTE_VERSION);
  load.set_oldest_version(kOldestProtocolVersion);
  load.set_newest_version(kNewestProtocolVersion);
  call->finish_with(load);
}

// A call that stays open can make gRPC buffer a window's worth, which a stranger should not. The
// health protocol has clients go on without watching if they get this status.
void Services::watch_health(const std::shared_ptr<Call>& call) {
  try {
    access_.identify(call->header(service::kTokenHeader));
  } catch (const Refusal&) {
    return call->finish(GRPC_STATUS_UNIMPLEMENTED, "Watch needs a token. Check does not");
  }
  connections_.trust(call);
  health_.watch(call);
}

void Services::end_session(const Identity& who, const std::shared_ptr<Call>& call) {
  call->read([this, who, call](const std::optional<SliceBuffer>& bytes) {
    pb::EndSessionRequest request;
    if (!bytes || !bytes->parse(request)) return call->finish(GRPC_STATUS_INVALID_ARGUMENT);
    loop_.post([this, who, call, number = request.number()] {
      try {
        sessions_.end(who, number);
        call->finish_with(pb::EndSessionReply());
      } catch (const Refusal& refusal) {
        refuse(*call, refusal);
      }
    });
  });
}

void Services::refuse(Call& call, const Refusal& refusal) {
  call.finish(refusal.code, refusal.what());
  // The client is only choosing between servers.
  if (refusal.code == GRPC_STATUS_ABORTED) return;
  ++refusals_[reason_name(refusal.code)];
  if (Clock::now() < next_refusal_line_) return;
  next_refusal_line_ = Clock::now() + kRefusalLinePeriod;
  const std::string_view why = refusal.what();
  log::info(concat("refused ", call.peer().text(), ": ", why.substr(0, why.find(". "))));
}

}  // namespace vkr::front
