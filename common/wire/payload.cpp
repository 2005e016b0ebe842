#include "common/wire/payload.h"

#include <lz4.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/wire/limits.h"
#include "common/wire/messages.h"

namespace vkr {

void PayloadPacker::pack(Bytes bytes, bool compress, pb::Payload& payload) {
  constexpr size_t kSmallestWorthwhile = 1024;
  constexpr int kLongestPause = 8;
  const std::string_view text = text_of(bytes);
  if (compress && text.size() >= kSmallestWorthwhile && skipped_++ >= to_skip_) {
    const int size = static_cast<int>(text.size());
    const int useful = size - size / 8;
    compressed_.resize(std::max<size_t>(compressed_.size(), useful));
    const int packed = LZ4_compress_default(text.data(), compressed_.data(), size, useful);
    skipped_ = 0;
    to_skip_ = packed > 0 ? 0 : std::min(to_skip_ + 1, kLongestPause);
    if (packed > 0) {
      payload.mutable_data()->assign(compressed_.data(), packed);
      payload.set_original_size(size);
      return;
    }
  }
  payload.mutable_data()->assign(text);
  payload.set_original_size(0);
}

Bytes unpack(const pb::Payload& payload, std::string& scratch) {
  const std::string& data = payload.data();
  const size_t size = payload.original_size();
  if (size == 0) return bytes_of(data);
  if (size > kMaxMessageBytes) {
    throw ProtocolError(concat("a payload exceeds the limit of ", kMaxMessageBytes, " bytes"));
  }
  scratch.resize(std::max(scratch.size(), size));
  const int unpacked = LZ4_decompress_safe(data.data(), scratch.data(),
                                           static_cast<int>(data.size()), static_cast<int>(size));
  if (unpacked != static_cast<int>(size)) throw ProtocolError("a compressed payload is corrupt");
  return bytes_of(scratch).first(size);
}

void append_part(std::string& whole, Bytes part) {
  if (part.size() > kMaxCallBytes - whole.size()) {
    throw ProtocolError(concat("a call exceeds the limit of ", kMaxCallBytes, " bytes"));
  }
  whole += text_of(part);
}

}  // namespace vkr
