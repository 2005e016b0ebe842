// The lossless codec. A frame is empty, or one zstd frame that holds a bit for each tile of 64 by
// 64 pixels and then the tiles whose bit is set. A tile is stored as its difference from the row
// above, in four planes: green, blue less green, red less green, and alpha.
#pragma once

#include <memory>
#include <vector>

#include "common/codec/codec.h"

struct ZSTD_CCtx_s;
struct ZSTD_DCtx_s;

namespace vkr::codec {

struct Tile {
  uint32_t x;
  uint32_t y;
  Size size;
};

class TileEncoder : public Encoder {
 public:
  explicit TileEncoder(Size size);

  // Sends the tiles that the decoder lacks. Those beyond the budget wait for the next frames.
  void encode(const Picture& picture, const Budget& budget, std::string& frame) override;

  // Notes that something else has drawn over the decoder's picture.
  void invalidate();

  // Whether the last frame left the decoder with exactly the picture that was encoded.
  bool exact() const { return exact_; }

 private:
  std::vector<Tile> tiles_;
  std::vector<bool> valid_;  // For each tile: the decoder has what sent_ holds.
  Picture sent_;
  bool exact_ = false;
  std::vector<uint8_t> planes_;
  std::vector<char> compressed_;
  std::unique_ptr<ZSTD_CCtx_s, size_t (*)(ZSTD_CCtx_s*)> context_;
};

class TileDecoder : public Decoder {
 public:
  explicit TileDecoder(Size size);

  void decode(std::string_view frame, Picture& picture) override;

 private:
  std::vector<Tile> tiles_;
  std::vector<uint8_t> planes_;
  std::unique_ptr<ZSTD_DCtx_s, size_t (*)(ZSTD_DCtx_s*)> context_;
};

}  // namespace vkr::codec
