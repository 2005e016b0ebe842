#pragma once

#include <chrono>

#include <grpc/status.h>

// Names on the wire that the .proto files cannot hold. docs/transport.md describes each.
namespace vkr::service {

inline constexpr char kSessionMethod[] = "/vkremote.v1.Gpu/Session";
inline constexpr char kLoadMethod[] = "/vkremote.v1.Gpu/Load";
inline constexpr char kStatusMethod[] = "/vkremote.v1.Gpu/Status";
inline constexpr char kEndSessionMethod[] = "/vkremote.v1.Gpu/EndSession";
inline constexpr char kMeasureMethod[] = "/vkremote.v1.Gpu/Measure";
inline constexpr char kHealthMethod[] = "/grpc.health.v1.Health/Check";
inline constexpr char kHealthWatchMethod[] = "/grpc.health.v1.Health/Watch";
inline constexpr char kReflectionMethod[] =
    "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo";
inline constexpr char kOldReflectionMethod[] =
    "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";

inline constexpr char kTokenHeader[] = "authorization";
inline constexpr char kTokenScheme[] = "Bearer ";
inline constexpr char kGpuHeader[] = "vkremote-gpu";
inline constexpr char kMostSessionsHeader[] = "vkremote-if-sessions-at-most";
inline constexpr char kSessionHeader[] = "vkremote-session";
inline constexpr char kSecretHeader[] = "vkremote-secret";
inline constexpr char kResumeHeader[] = "vkremote-resume";
inline constexpr char kProcessHeader[] = "vkremote-process";
inline constexpr char kResumeWindowHeader[] = "vkremote-resume-window-ms";
inline constexpr char kReceivedHeader[] = "vkremote-received";
inline constexpr char kQueuedHeader[] = "vkremote-queued";

// Each side sends an envelope at least this often. gRPC then never needs a ping on a link that is
// only slow, where the ping would wait behind the data until it timed out.
inline constexpr std::chrono::seconds kLinkHeartbeatPeriod{2};

// Marks a status as the server's own decision, unlike one that gRPC or a proxy made up.
inline constexpr char kVerdictTrailer[] = "vkremote-verdict";

}  // namespace vkr::service
