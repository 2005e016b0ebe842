#include "common/codec/libav.h"

#include <array>
#include <optional>

#include "common/base/text.h"

namespace vkr::codec {
namespace {

constexpr int kOldestRelease = 5;
constexpr int kNewestRelease = 9;

struct LibavSearch {
  std::optional<Libav> found;
  std::string problem;

  LibavSearch() {
    for (int release = kNewestRelease; release >= kOldestRelease; --release) {
      Libav tried{release};
      const std::string& lack =
          tried.codec.problem().empty() ? tried.scale.problem() : tried.codec.problem();
      if (!tried.util.problem().empty()) continue;
      if (lack.empty()) {
        found = std::move(tried);
        return;
      }
      problem = concat(" (", lack, ")");
    }
  }
};

}  // namespace

const Libav& libav() {
  // Never destroyed: threads may use it while the process exits.
  static const LibavSearch& search = *new LibavSearch;
  if (!search.found) {
    throw CodecError(concat("libavcodec, libavutil and libswscale of FFmpeg ", kOldestRelease,
                            " to ", kNewestRelease, " are not installed", search.problem));
  }
  return *search.found;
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
  set_options(*context, concat("log_level_offset=", AV_LOG_TRACE));
  return context;
}

void set_options(AVCodecContext& context, const std::string& options) {
  check(libav().av_set_options_string(&context, options.c_str(), "=", ":"),
        "set the codec's options");
}

Owned<SwsContext> colour_converter(Size size, AVPixelFormat from, AVPixelFormat to) {
  const auto width = static_cast<int>(size.width);
  const auto height = static_cast<int>(size.height);
  return own(libav().sws_getContext(width, height, from, width, height, to, SWS_AREA, nullptr,
                                    nullptr, nullptr));
}

}  // namespace vkr::codec
