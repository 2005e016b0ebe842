// Takes the place of the video codec in a build without libavcodec's headers.
#include "common/codec/video.h"

namespace vkr::codec {
namespace {

constexpr const char* kReason = "vkremote was built without libavcodec";

}  // namespace

std::unique_ptr<Encoder> open_video_encoder(Size, const Budget&) { throw CodecError(kReason); }

std::unique_ptr<Decoder> open_video_decoder(Size) { throw CodecError(kReason); }

}  // namespace vkr::codec
