// What a peer's input may claim. docs/protocol.md lists these for users.
#pragma once

#include <cstddef>
#include <stdexcept>

namespace vkr {

// One call or reply, on the wire and again once decoded.
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
inline constexpr size_t kMaxCallBytes = size_t{4}
                                        << 20;  // Or the fuzzer's time goes into filling it.
#else
inline constexpr size_t kMaxCallBytes = (size_t{1} << 31) - 1;
#endif
inline constexpr size_t kMaxChainLength = 1024;
inline constexpr int kMaxChainDepth = 8;

// The peer sent something that the protocol does not allow. It ends the session.
class ProtocolError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace vkr
