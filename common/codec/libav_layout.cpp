#include "common/codec/libav_layout.h"

#include <cstddef>

namespace vkr::codec {
namespace {

template <typename Member>
Member& member_at(void* object, size_t offset) {
  return *reinterpret_cast<Member*>(static_cast<char*>(object) + offset);
}

// FFmpeg 7 dropped one of the pointers at the start.
constexpr size_t shape_offset(int release) { return (release < 7 ? 8 : 7) * sizeof(void*); }

// From hw_frames_ctx to the next member that has an option: max_pixels, later hwaccel_flags.
constexpr size_t frames_distance(int release) {
  if (release >= 7) return 2 * sizeof(void*);
  return release == 5 ? sizeof(void*) + 2 * sizeof(int) : 2 * sizeof(void*);
}

// FFmpeg 8 dropped key_frame, which moves pts where pointers have 32 bits.
constexpr size_t pts_offset(int release) {
  return offsetof(AVFrame, format) + (release >= 8 && sizeof(void*) == 4 ? 4 : 5) * sizeof(int);
}

constexpr int kHeaders = LIBAVCODEC_VERSION_MAJOR - kCodecMajorOverRelease;
static_assert(shape_offset(kHeaders) == offsetof(AVHWFramesContext, initial_pool_size));
static_assert(pts_offset(kHeaders) == offsetof(AVFrame, pts));
static_assert(offsetof(AVCodecContext, hw_frames_ctx) + frames_distance(kHeaders) ==
              (kHeaders < 7 ? offsetof(AVCodecContext, max_pixels)
                            : offsetof(AVCodecContext, hwaccel_flags)));

}  // namespace

FramePoolShape& shape_of(AVBufferRef& pool) {
  return member_at<FramePoolShape>(pool.data, shape_offset(libav().release));
}

AVBufferRef*& hw_frames_ctx_of(AVCodecContext& context) {
  const int release = libav().release;
  const AVOption* neighbour =
      libav().av_opt_find(&context, release < 7 ? "max_pixels" : "hwaccel_flags", nullptr, 0, 0);
  if (neighbour == nullptr) throw CodecError("this libavcodec has an unknown layout");
  return member_at<AVBufferRef*>(&context, neighbour->offset - frames_distance(release));
}

int64_t& pts_of(AVFrame& frame) { return member_at<int64_t>(&frame, pts_offset(libav().release)); }

}  // namespace vkr::codec
