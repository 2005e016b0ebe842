#include "common/codec/libav.h"

#include <array>

#include "common/base/text.h"

namespace vkr::codec {

const Libav& libav() {
  // Never destroyed: threads may use it while the process exits.
  static const Libav& loaded = *new Libav;
  for (const SharedLibrary* library : {&loaded.util, &loaded.codec, &loaded.scale}) {
    if (!library->problem().empty()) throw CodecError(library->problem());
  }
  return loaded;
}

void check(int result, const char* step) {
  if (result >= 0) return;
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  libav().av_strerror(result, text.data(), text.size());
  throw CodecError(concat("cannot ", step, ": ", text.data()));
}

Owned<AVCodecContext> quiet_context(const AVCodec* codec) {
  if (codec == nullptr) throw CodecError("this libavcodec lacks the codec");
  auto context = own(libav().avcodec_alloc_context3(codec));
  context->log_level_offset = AV_LOG_TRACE;
  return context;
}

Owned<SwsContext> colour_converter(Size size, AVPixelFormat from, AVPixelFormat to) {
  const auto width = static_cast<int>(size.width);
  const auto height = static_cast<int>(size.height);
  return own(libav().sws_getContext(width, height, from, width, height, to, SWS_AREA, nullptr,
                                    nullptr, nullptr));
}

}  // namespace vkr::codec
