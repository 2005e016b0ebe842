// FFmpeg's libraries, loaded on first use. The program may be using them too, so nothing here
// touches their process-wide settings.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavutil/hwcontext.h>
#include <libavutil/opt.h>
#include <libswscale/swscale.h>
}

#include <memory>

#include "common/codec/codec.h"
#include "common/platform/shared_library.h"

namespace vkr::codec {

// FFmpeg 5 has libavcodec 59, libavutil 57 and libswscale 6. Each release adds one to all three.
inline constexpr int kCodecMajorOverRelease = 54;

// The libraries of one release, which need not be that of the headers. So a context is set through
// its options, and of other structs only members that have never moved are named: those of AVFrame
// up to `format`, and `data` and `size` of AVPacket and AVBufferRef. libav_layout.h has the rest.
struct Libav {
  int release;

  SharedLibrary util{library_file("avutil", release + 52)};
  VKR_IMPORT(util, av_buffer_ref);
  VKR_IMPORT(util, av_buffer_unref);
  VKR_IMPORT(util, av_frame_alloc);
  VKR_IMPORT(util, av_frame_free);
  VKR_IMPORT(util, av_frame_get_buffer);
  VKR_IMPORT(util, av_frame_make_writable);
  VKR_IMPORT(util, av_hwdevice_ctx_create);
  VKR_IMPORT(util, av_hwframe_ctx_alloc);
  VKR_IMPORT(util, av_hwframe_ctx_init);
  VKR_IMPORT(util, av_hwframe_get_buffer);
  VKR_IMPORT(util, av_hwframe_transfer_data);
  VKR_IMPORT(util, av_opt_find);
  VKR_IMPORT(util, av_opt_set_int);
  VKR_IMPORT(util, av_set_options_string);
  VKR_IMPORT(util, av_strerror);

  SharedLibrary codec{library_file("avcodec", release + kCodecMajorOverRelease)};
  VKR_IMPORT(codec, av_new_packet);
  VKR_IMPORT(codec, av_packet_alloc);
  VKR_IMPORT(codec, av_packet_free);
  VKR_IMPORT(codec, avcodec_alloc_context3);
  VKR_IMPORT(codec, avcodec_find_decoder);
  VKR_IMPORT(codec, avcodec_find_encoder_by_name);
  VKR_IMPORT(codec, avcodec_free_context);
  VKR_IMPORT(codec, avcodec_open2);
  VKR_IMPORT(codec, avcodec_receive_frame);
  VKR_IMPORT(codec, avcodec_receive_packet);
  VKR_IMPORT(codec, avcodec_send_frame);
  VKR_IMPORT(codec, avcodec_send_packet);

  SharedLibrary scale{library_file("swscale", release + 1)};
  VKR_IMPORT(scale, sws_freeContext);
  VKR_IMPORT(scale, sws_getContext);
  VKR_IMPORT(scale, sws_scale);
};

// The newest release that the machine has in full. Throws CodecError if there is none.
const Libav& libav();

// Throws CodecError if the result of a step is one of FFmpeg's errors.
void check(int result, const char* step);

struct LibavDeleter {
  void operator()(AVBufferRef* buffer) const { libav().av_buffer_unref(&buffer); }
  void operator()(AVCodecContext* context) const { libav().avcodec_free_context(&context); }
  void operator()(AVFrame* frame) const { libav().av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { libav().av_packet_free(&packet); }
  void operator()(SwsContext* context) const { libav().sws_freeContext(context); }
};

template <typename Object>
using Owned = std::unique_ptr<Object, LibavDeleter>;

template <typename Object>
Owned<Object> own(Object* object) {
  if (object == nullptr) throw CodecError("libavcodec cannot allocate an object");
  return Owned<Object>(object);
}

// A context that prints nothing. Throws CodecError if the codec is null.
Owned<AVCodecContext> quiet_context(const AVCodec* codec);

// Takes NAME=VALUE pairs with colons between them, for the context or its codec.
void set_options(AVCodecContext& context, const std::string& options);

Owned<SwsContext> colour_converter(Size size, AVPixelFormat from, AVPixelFormat to);

}  // namespace vkr::codec
