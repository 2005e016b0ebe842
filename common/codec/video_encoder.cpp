#include <algorithm>
#include <array>
#include <climits>

#include "common/base/text.h"
#include "common/codec/libav_layout.h"
#include "common/codec/video.h"

namespace vkr::codec {
namespace {

struct Candidate {
  const char* name;
  const char* options;
  AVHWDeviceType device;  // Not NONE if the encoder reads pictures from that device's memory.
  bool follows_rate;      // It takes a new bit rate while it runs, with no key frame.
};

constexpr std::array kCandidates{
    Candidate{"h264_nvenc", "preset=p1:tune=ull:rc=vbr:cq=16:zerolatency=1:delay=0",
              AV_HWDEVICE_TYPE_NONE, false},
    Candidate{"h264_vaapi", "rc_mode=VBR:async_depth=1", AV_HWDEVICE_TYPE_VAAPI, false},
    Candidate{"libx264", "preset=ultrafast:tune=zerolatency:crf=14", AV_HWDEVICE_TYPE_NONE, true},
};

// Within what H.264's levels and the encoders accept.
constexpr double kLeastBitRate = 100e3;
constexpr double kMostBitRate = 200e6;

int64_t bit_rate_for(const Budget& budget) {
  const double wanted = budget.bytes_per_second > 0 ? budget.bytes_per_second * 8 : kMostBitRate;
  return static_cast<int64_t>(std::clamp(wanted, kLeastBitRate, kMostBitRate));
}

class VideoEncoder : public Encoder {
 public:
  VideoEncoder(const Candidate& candidate, Size size, const Budget& budget)
      : candidate_(candidate), planes_(own(libav().av_frame_alloc())) {
    const Picture trial(size);
    size_ = trial.padded_size();
    open(budget);
    planes_->format = AV_PIX_FMT_NV12;
    planes_->width = static_cast<int>(size_.width);
    planes_->height = static_cast<int>(size_.height);
    check(libav().av_frame_get_buffer(planes_.get(), 0), "allocate a picture");
    converter_ = colour_converter(size_, AV_PIX_FMT_BGRA, AV_PIX_FMT_NV12);

    // An encoder that opens may still fail on its first picture, or hold pictures back.
    std::string frame;
    compress(trial, frame);
    open(budget);
  }

  void encode(const Picture& picture, const Budget& budget, std::string& frame) override {
    const int64_t rate = bit_rate_for(budget);
    if (candidate_.follows_rate) {
      set_rate(budget);
    } else if (rate < most_rate_ * 3 / 4 || rate > most_rate_ * 2) {
      open(budget);  // Seldom, as it costs a key frame.
    }
    compress(picture, frame);
  }

 private:
  bool on_device() const { return candidate_.device != AV_HWDEVICE_TYPE_NONE; }

  void open(const Budget& budget) {
    const AVCodec* codec = libav().avcodec_find_encoder_by_name(candidate_.name);
    context_ = quiet_context(codec);
    // The link loses nothing, so a second key frame would only be a burst of bytes.
    const int key_interval = on_device() ? 1 << 15 : 1 << 30;
    set_options(*context_, concat("video_size=", size_.width, "x", size_.height, ":pixel_format=",
                                  on_device() ? "vaapi" : "nv12", ":time_base=1000/",
                                  static_cast<int>(budget.frames_per_second * 1000),
                                  ":bf=0:g=", key_interval, ":", candidate_.options));
    set_rate(budget);
    if (on_device()) use_device_memory();
    check(libav().avcodec_open2(context_.get(), codec, nullptr), "open the encoder");
  }

  void use_device_memory() {
    AVBufferRef* opened = nullptr;
    check(libav().av_hwdevice_ctx_create(&opened, candidate_.device, nullptr, nullptr, 0),
          "open the video device");
    const auto device = own(opened);
    auto pool = own(libav().av_hwframe_ctx_alloc(device.get()));
    shape_of(*pool) = {.initial_pool_size = 4,
                       .format = AV_PIX_FMT_VAAPI,
                       .sw_format = AV_PIX_FMT_NV12,
                       .width = static_cast<int>(size_.width),
                       .height = static_cast<int>(size_.height)};
    check(libav().av_hwframe_ctx_init(pool.get()), "allocate pictures on the video device");
    AVBufferRef*& member = hw_frames_ctx_of(*context_);
    member = pool.release();
  }

  // The rate's buffer holds a frame and a half, so no frame keeps the link for longer.
  void set_rate(const Budget& budget) {
    const auto set = [this](const char* option, int64_t value) {
      check(libav().av_opt_set_int(context_.get(), option, value, 0), "set the bit rate");
    };
    most_rate_ = bit_rate_for(budget);
    set("maxrate", most_rate_);
    set("b", most_rate_ * 3 / 4);
    set("bufsize", static_cast<int64_t>(std::min<double>(
                       static_cast<double>(most_rate_) * 1.5 / budget.frames_per_second, INT_MAX)));
  }

  void compress(const Picture& picture, std::string& frame) {
    const Libav& av = libav();
    check(av.av_frame_make_writable(planes_.get()), "allocate a picture");
    const std::array<const uint8_t*, 4> pixels{reinterpret_cast<const uint8_t*>(picture.row(0))};
    const std::array<int, 4> strides{static_cast<int>(picture.stride_bytes())};
    check(av.sws_scale(converter_.get(), pixels.data(), strides.data(), 0, planes_->height,
                       planes_->data, planes_->linesize),
          "convert a picture");

    AVFrame* input = planes_.get();
    Owned<AVFrame> uploaded;
    if (on_device()) {
      uploaded = own(av.av_frame_alloc());
      input = uploaded.get();
      check(av.av_hwframe_get_buffer(hw_frames_ctx_of(*context_), input, 0), "allocate a picture");
      check(av.av_hwframe_transfer_data(input, planes_.get(), 0), "upload a picture");
    }
    pts_of(*input) = pictures_++;
    check(av.avcodec_send_frame(context_.get(), input), "encode a picture");
    const auto packet = own(av.av_packet_alloc());
    check(av.avcodec_receive_packet(context_.get(), packet.get()), "get a frame without delay");
    frame.assign(reinterpret_cast<const char*>(packet->data), packet->size);
  }

  const Candidate& candidate_;
  Size size_;
  Owned<AVFrame> planes_;
  Owned<AVCodecContext> context_;
  Owned<SwsContext> converter_;
  int64_t most_rate_ = 0;
  int64_t pictures_ = 0;
};

}  // namespace

std::unique_ptr<Encoder> open_video_encoder(Size size, const Budget& budget) {
  libav();
  std::string reasons;
  for (const Candidate& candidate : kCandidates) {
    try {
      auto encoder = std::make_unique<VideoEncoder>(candidate, size, budget);
      encoder->choice =
          concat(candidate.name, reasons.empty() ? "" : concat(" (passed over ", reasons, ")"));
      return encoder;
    } catch (const CodecError& error) {
      reasons += concat(reasons.empty() ? "" : "; ", candidate.name, ": ", error.what());
    }
  }
  throw CodecError(concat("no H.264 encoder works (", reasons, ")"));
}

}  // namespace vkr::codec
