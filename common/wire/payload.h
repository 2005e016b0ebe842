#pragma once

#include <string>

#include "common/wire/writer.h"

namespace vkremote::v1 {
class Payload;
}

namespace vkr {

// Fills payloads. When asked to compress, it backs off from data that does not shrink.
class PayloadPacker {
 public:
  void pack(Bytes bytes, bool compress, vkremote::v1::Payload& payload);

 private:
  std::string compressed_;
  int skipped_ = 0;
  int to_skip_ = 0;
};

// The payload's bytes, which may lie in `scratch`. Throws ProtocolError.
Bytes unpack(const vkremote::v1::Payload& payload, std::string& scratch);

// Adds a part of a call or reply that spans messages. Throws ProtocolError past kMaxCallBytes.
void append_part(std::string& whole, Bytes part);

}  // namespace vkr
