#include "common/codec/tiles.h"

#include <zstd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <new>

#include "common/base/text.h"

namespace vkr::codec {
namespace {

constexpr uint32_t kTileSide = 64;
constexpr size_t kBlock = Picture::kBlock;
constexpr std::array<uint32_t, kTileSide> kRowAboveTheFirst{};

// A budget is spent on the assumption that tiles shrink by this much.
constexpr double kUsualRatio = 4;

std::vector<Tile> cut_into_tiles(Size size) {
  std::vector<Tile> tiles;
  const auto side = [](uint32_t left) {
    return std::min(kTileSide, (left + Picture::kBlock - 1) / Picture::kBlock * Picture::kBlock);
  };
  for (uint32_t y = 0; y < size.height; y += kTileSide) {
    for (uint32_t x = 0; x < size.width; x += kTileSide) {
      tiles.push_back({x, y, {side(size.width - x), side(size.height - y)}});
    }
  }
  return tiles;
}

size_t bytes_of(const Tile& tile) { return tile.size.pixels() * sizeof(uint32_t); }

size_t map_bytes(const std::vector<Tile>& tiles) { return (tiles.size() + 7) / 8; }

size_t most_plane_bytes(const std::vector<Tile>& tiles) {
  size_t bytes = map_bytes(tiles);
  for (const Tile& tile : tiles) bytes += bytes_of(tile);
  return bytes;
}

bool differs(const Tile& tile, const Picture& one, const Picture& other) {
  for (uint32_t y = tile.y; y < tile.y + tile.size.height; ++y) {
    if (std::memcmp(one.row(y) + tile.x, other.row(y) + tile.x, tile.size.width * 4) != 0) {
      return true;
    }
  }
  return false;
}

void copy(const Tile& tile, const Picture& from, Picture& to) {
  for (uint32_t y = tile.y; y < tile.y + tile.size.height; ++y) {
    std::copy_n(from.row(y) + tile.x, tile.size.width, to.row(y) + tile.x);
  }
}

// The block functions have a fixed length and local buffers, so that the compiler vectorises them.
using BlockPlanes = std::array<std::array<uint8_t, kBlock>, 4>;

void split_block(const uint32_t* pixels, const uint32_t* above, uint8_t* planes, size_t pitch) {
  BlockPlanes block;
  for (size_t x = 0; x < kBlock; ++x) {
    const uint32_t green = (pixels[x] >> 8) - (above[x] >> 8);
    block[0][x] = static_cast<uint8_t>(green);
    block[1][x] = static_cast<uint8_t>(pixels[x] - above[x] - green);
    block[2][x] = static_cast<uint8_t>((pixels[x] >> 16) - (above[x] >> 16) - green);
    block[3][x] = static_cast<uint8_t>((pixels[x] >> 24) - (above[x] >> 24));
  }
  for (size_t plane = 0; plane < 4; ++plane) {
    std::memcpy(planes + plane * pitch, block[plane].data(), kBlock);
  }
}

void join_block(const uint8_t* planes, size_t pitch, const uint32_t* above, uint32_t* pixels) {
  std::array<uint32_t, kBlock> block;
  for (size_t x = 0; x < kBlock; ++x) {
    const uint32_t green = planes[x];
    block[x] = ((above[x] + planes[pitch + x] + green) & 0xff) |
               (((above[x] >> 8) + green) & 0xff) << 8 |
               (((above[x] >> 16) + planes[2 * pitch + x] + green) & 0xff) << 16 |
               ((above[x] >> 24) + planes[3 * pitch + x]) << 24;
  }
  std::memcpy(pixels, block.data(), sizeof(block));
}

void split(const Tile& tile, const Picture& picture, uint8_t* planes) {
  const uint32_t* above = kRowAboveTheFirst.data();
  for (uint32_t y = 0; y < tile.size.height; ++y, planes += tile.size.width) {
    const uint32_t* row = picture.row(tile.y + y) + tile.x;
    for (size_t x = 0; x < tile.size.width; x += kBlock) {
      split_block(row + x, above + x, planes + x, tile.size.pixels());
    }
    above = row;
  }
}

void join(const Tile& tile, const uint8_t* planes, Picture& picture) {
  const uint32_t* above = kRowAboveTheFirst.data();
  for (uint32_t y = 0; y < tile.size.height; ++y, planes += tile.size.width) {
    uint32_t* row = picture.row(tile.y + y) + tile.x;
    for (size_t x = 0; x < tile.size.width; x += kBlock) {
      join_block(planes + x, tile.size.pixels(), above + x, row + x);
    }
    above = row;
  }
}

size_t checked(size_t result) {
  if (ZSTD_isError(result) != 0) throw CodecError(concat("zstd: ", ZSTD_getErrorName(result)));
  return result;
}

}  // namespace

TileEncoder::TileEncoder(Size size)
    : tiles_(cut_into_tiles(size)),
      valid_(tiles_.size()),
      sent_(size),
      planes_(most_plane_bytes(tiles_)),
      compressed_(ZSTD_compressBound(planes_.size())),
      context_(ZSTD_createCCtx(), ZSTD_freeCCtx) {
  if (!context_) throw std::bad_alloc();
  checked(ZSTD_CCtx_setParameter(context_.get(), ZSTD_c_compressionLevel, 1));
  checked(ZSTD_CCtx_setParameter(context_.get(), ZSTD_c_checksumFlag, 1));
}

void TileEncoder::encode(const Picture& picture, const Budget& budget, std::string& frame) {
  const size_t start = map_bytes(tiles_);
  const size_t enough = budget.bytes_per_second > 0
                            ? start + static_cast<size_t>(budget.bytes_per_frame() * kUsualRatio)
                            : planes_.size();
  std::fill_n(planes_.begin(), start, 0);
  size_t end = start;
  exact_ = true;
  for (size_t index = 0; index < tiles_.size() && exact_; ++index) {
    const Tile& tile = tiles_[index];
    if (valid_[index] && !differs(tile, picture, sent_)) continue;
    exact_ = end <= enough;
    if (!exact_) continue;
    planes_[index / 8] |= 1U << (index % 8);
    split(tile, picture, &planes_[end]);
    end += bytes_of(tile);
    copy(tile, picture, sent_);
    valid_[index] = true;
  }
  frame.clear();
  if (end == start) return;
  frame.assign(compressed_.data(),
               checked(ZSTD_compress2(context_.get(), compressed_.data(), compressed_.size(),
                                      planes_.data(), end)));
}

void TileEncoder::invalidate() {
  valid_.assign(valid_.size(), false);
  exact_ = false;
}

TileDecoder::TileDecoder(Size size)
    : tiles_(cut_into_tiles(size)),
      planes_(most_plane_bytes(tiles_)),
      context_(ZSTD_createDCtx(), ZSTD_freeDCtx) {
  if (!context_) throw std::bad_alloc();
}

void TileDecoder::decode(std::string_view frame, Picture& picture) {
  if (frame.empty()) return;
  const size_t end = checked(ZSTD_decompressDCtx(context_.get(), planes_.data(), planes_.size(),
                                                 frame.data(), frame.size()));
  size_t at = map_bytes(tiles_);
  for (size_t index = 0; index < tiles_.size() && at <= end; ++index) {
    if ((planes_[index / 8] >> (index % 8) & 1) == 0) continue;
    const Tile& tile = tiles_[index];
    if (bytes_of(tile) <= end - at) join(tile, &planes_[at], picture);
    at += bytes_of(tile);
  }
  if (at != end) throw CodecError("the tiles of a frame do not match its size");
}

}  // namespace vkr::codec
