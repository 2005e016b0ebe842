#include <algorithm>
#include <array>
#include <climits>

#include "common/base/text.h"
#include "common/codec/libav.h"
#include "common/codec/video.h"

namespace vkr::codec {
namespace {

class VideoDecoder : public Decoder {
 public:
  explicit VideoDecoder(Size size) : planes_(own(libav().av_frame_alloc())) {
    const AVCodec* codec = libav().avcodec_find_decoder(AV_CODEC_ID_H264);
    context_ = quiet_context(codec);
    set_options(*context_, "flags=+low_delay:err_detect=explode:thread_type=slice:threads=auto");
    // A frame states its own size, and must not make the decoder allocate more than is expected.
    set_options(*context_,
                concat("max_pixels=", Size{size.width + 128, size.height + 128}.pixels()));
    check(libav().avcodec_open2(context_.get(), codec, nullptr), "open the video decoder");
  }

  void decode(std::string_view frame, Picture& picture) override {
    const Libav& av = libav();
    if (frame.empty() || frame.size() > INT_MAX / 2) throw CodecError("a video frame has no size");
    const auto packet = own(av.av_packet_alloc());
    check(av.av_new_packet(packet.get(), static_cast<int>(frame.size())), "allocate a frame");
    std::copy(frame.begin(), frame.end(), packet->data);
    check(av.avcodec_send_packet(context_.get(), packet.get()), "decode a video frame");
    check(av.avcodec_receive_frame(context_.get(), planes_.get()), "decode a video frame");

    const Size size{static_cast<uint32_t>(planes_->width), static_cast<uint32_t>(planes_->height)};
    if (size != picture.padded_size() || planes_->format != AV_PIX_FMT_YUV420P) {
      throw CodecError("a video frame has the wrong size or format");
    }
    if (!converter_) converter_ = colour_converter(size, AV_PIX_FMT_YUV420P, AV_PIX_FMT_BGRA);
    const std::array<uint8_t*, 4> pixels{reinterpret_cast<uint8_t*>(picture.row(0))};
    const std::array<int, 4> strides{static_cast<int>(picture.stride_bytes())};
    check(av.sws_scale(converter_.get(), planes_->data, planes_->linesize, 0, planes_->height,
                       pixels.data(), strides.data()),
          "convert a picture");
  }

 private:
  Owned<AVFrame> planes_;
  Owned<AVCodecContext> context_;
  Owned<SwsContext> converter_;
};

}  // namespace

std::unique_ptr<Decoder> open_video_decoder(Size size) {
  return std::make_unique<VideoDecoder>(size);
}

}  // namespace vkr::codec
