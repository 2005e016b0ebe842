#include "client_icd/connection/cached_content.h"

#include <algorithm>

namespace vkr::client {

CachedContent::CachedContent(const pb::Welcome& welcome)
    : room_(welcome.cache_room()), in_use_(room_ > 0) {
  const std::string_view hashes = welcome.cached_hashes();
  for (size_t at = 0; at < hashes.size(); at += sizeof(ContentHash)) {
    offered_.push_back(ContentHash::from_wire(hashes.substr(at, sizeof(ContentHash))));
  }
  std::ranges::sort(offered_);
}

Bytes CachedContent::abridge(Bytes chunk, size_t base, std::span<const Writer::Blob> pieces,
                             pb::Calls& calls) {
  calls.clear_pieces();
  abridged_.clear();
  size_t taken = 0;
  for (const Writer::Blob& piece : pieces) {
    const size_t offset = piece.offset - base;
    const ContentHash hash =
        offered_.empty() ? ContentHash() : ContentHash::of(chunk.subspan(offset, piece.size));
    const bool known = std::ranges::binary_search(offered_, hash);
    if (!known && room_ < piece.size) continue;
    pb::Piece& listed = *calls.add_pieces();
    listed.set_offset(offset);
    listed.set_size(piece.size);
    if (known) {
      listed.mutable_hash()->assign(hash.wire());
      abridged_.bytes(chunk.data() + taken, offset - taken);
      taken = offset + piece.size;
    } else {
      room_ -= piece.size;
    }
  }
  if (taken == 0) return chunk;
  abridged_.bytes(chunk.data() + taken, chunk.size() - taken);
  return abridged_.view();
}

}  // namespace vkr::client
