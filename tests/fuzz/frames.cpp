// The frame decoders.

#include <zstd.h>

#include "common/codec/tiles.h"
#include "common/codec/video.h"
#include "tests/fuzz/targets.h"

namespace vkr::fuzz {
namespace {

constexpr codec::Size kFrameSize{70, 66};

bool decodes(codec::Decoder& decoder, std::string_view frame) {
  codec::Picture picture(kFrameSize);
  return accepts<codec::CodecError>([&] { decoder.decode(frame, picture); });
}

codec::Picture with_a_dot(codec::Size size) {
  codec::Picture picture(size);
  picture.row(size.height - 1)[size.width - 1] = 0x11223344;
  return picture;
}

bool decode_tiles(Bytes input) {
  codec::TileDecoder decoder(kFrameSize);
  return decodes(decoder, text_of(input));
}

Seeds tile_seeds() {
  codec::TileEncoder encoder(kFrameSize);
  Seeds seeds(2);
  encoder.encode(codec::Picture(kFrameSize), {}, seeds[0]);
  encoder.encode(with_a_dot(kFrameSize), {}, seeds[1]);
  return seeds;
}

// Few mutations of a frame get past zstd, so this one mutates what is inside.
bool decode_plain_tiles(Bytes input) {
  std::string frame(ZSTD_compressBound(input.size()), '\0');
  frame.resize(ZSTD_compress(frame.data(), frame.size(), input.data(), input.size(), 1));
  return decode_tiles(bytes_of(frame));
}

Seeds plain_tile_seeds() {
  Seeds seeds = tile_seeds();
  for (std::string& seed : seeds) {
    std::string plain(codec::largest_frame(kFrameSize), '\0');
    plain.resize(ZSTD_decompress(plain.data(), plain.size(), seed.data(), seed.size()));
    seed = plain;
  }
  return seeds;
}

// A stream may claim any size of picture, whatever the swapchain's is.
bool decode_video(Bytes input) {
  return decodes(*codec::open_video_decoder(kFrameSize), text_of(input));
}

Seeds video_seeds() {
  const codec::Budget budget{.bytes_per_second = 100'000};
  Seeds seeds(1);
  codec::open_video_encoder(kFrameSize, budget)->encode(with_a_dot(kFrameSize), budget, seeds[0]);
  return seeds;
}

}  // namespace

Target frames_target() {
  Target target{"frames", {{decode_tiles, tile_seeds}, {decode_plain_tiles, plain_tile_seeds}}};
  if (VKREMOTE_VIDEO) target.decoders.push_back({decode_video, video_seeds});
  return target;
}

}  // namespace vkr::fuzz
