#pragma once

#include <optional>

#include "common/transport/slice_buffer.h"

namespace vkr::front {

// Answers one request of gRPC's reflection service, or gives nothing for a malformed one. gRPC's
// own implementation needs the descriptors that protobuf's lite runtime leaves out.
std::optional<SliceBuffer> answer_reflection(const SliceBuffer& request);

}  // namespace vkr::front
