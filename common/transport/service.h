#pragma once

// Names on the wire that the .proto files cannot hold. docs/transport.md describes each.
namespace vkr::service {

inline constexpr char kSessionMethod[] = "/vkremote.v1.Gpu/Session";

inline constexpr char kSessionHeader[] = "vkremote-session";
inline constexpr char kSecretHeader[] = "vkremote-secret";
inline constexpr char kResumeHeader[] = "vkremote-resume";
inline constexpr char kProcessHeader[] = "vkremote-process";
inline constexpr char kResumeWindowHeader[] = "vkremote-resume-window-ms";

// Marks a status as the server's own decision, unlike one that gRPC or a proxy made up.
inline constexpr char kVerdictTrailer[] = "vkremote-verdict";

}  // namespace vkr::service
