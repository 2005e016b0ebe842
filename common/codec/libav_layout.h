// The few members of FFmpeg's structs that have no option and have moved between releases.
#pragma once

#include "common/codec/libav.h"

namespace vkr::codec {

// The end of an AVHWFramesContext.
struct FramePoolShape {
  int initial_pool_size;
  AVPixelFormat format;
  AVPixelFormat sw_format;
  int width;
  int height;
};
FramePoolShape& shape_of(AVBufferRef& pool);

AVBufferRef*& hw_frames_ctx_of(AVCodecContext& context);
int64_t& pts_of(AVFrame& frame);

}  // namespace vkr::codec
