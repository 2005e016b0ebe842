// The lossy codec: H.264 with no reordering or look-ahead, so each frame can be shown as it
// arrives. It drops alpha. The first call loads libavcodec. Both throw CodecError if it is missing.
#pragma once

#include <memory>

#include "common/codec/codec.h"

namespace vkr::codec {

// Opens a hardware encoder if one works, and a software one otherwise.
std::unique_ptr<Encoder> open_video_encoder(Size size, const Budget& budget);

std::unique_ptr<Decoder> open_video_decoder(Size size);

}  // namespace vkr::codec
