#include "server/worker/core/content_cache.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/wire/limits.h"

namespace vkr::worker {

ContentCache::ContentCache(FrontLink& link, CacheFiles files)
    : link_(link), memory_(std::move(files.in_memory)) {
  if (files.on_disk) disk_.emplace(std::move(files.on_disk), files.room_on_disk);
}

void ContentCache::offer(const pb::Hello& hello, pb::Welcome& welcome) {
  constexpr size_t kMostTagsInWelcome = 2048;
  if (std::ranges::count(hello.features(), kContentCacheFeature) == 0) return;
  welcome.add_features(kContentCacheFeature);
  uses_tags_ = std::ranges::count(hello.features(), kContentTagsFeature) > 0;
  if (!uses_tags_) disk_.reset();
  if (uses_tags_) {
    welcome.add_features(kContentTagsFeature);
    if (!disk_) unlisted_ = memory_.offer();
    std::ranges::reverse(unlisted_);
    add_tags(*welcome.mutable_cache(), kMostTagsInWelcome);
  } else if (session_quota().limits().cache_is_private()) {
    // Whoever has a piece's whole hash can read it.
    for (const ContentHash& hash : memory_.offer())
      welcome.mutable_cached_hashes()->append(hash.wire());
  }
  welcome.set_cache_room(disk_ ? disk_->room() : memory_.room());
}

void ContentCache::add_tags(pb::CacheNews& news, size_t most) {
  if (disk_) {
    for (const uint64_t tag : disk_->list(most)) news.add_tags(tag);
  }
  for (; most > 0 && !unlisted_.empty(); --most, unlisted_.pop_back())
    news.add_tags(unlisted_.back().tag());
  news.set_more_tags(disk_ ? !disk_->all_listed() : !unlisted_.empty());
}

void ContentCache::send_other_tags() {
  pb::ServerMessage message;
  do {
    message.Clear();
    add_tags(*message.mutable_cache(), kChunkBytes / sizeof(uint64_t));
    message.mutable_cache()->set_answers_request(!message.cache().more_tags());
    link_.send(message);
  } while (message.cache().more_tags());
}

bool ContentCache::read(const ContentHash& hash, std::span<uint8_t> into) {
  return disk_ ? disk_->read(hash, into) : memory_.read(hash, into);
}

void ContentCache::keep(Bytes content) { disk_ ? disk_->keep(content) : memory_.keep(content); }

void ContentCache::fill(const std::vector<Gap>& gaps) {
  if (!uses_tags_) {
    throw ProtocolError(
        "a batch leaves out a piece that the server has not offered, or the content cache is "
        "damaged. Try VKREMOTE_DISABLE=content_cache");
  }
  pb::ServerMessage request;
  for (const Gap& gap : gaps) request.mutable_cache()->add_missing(gap.number);
  link_.send(request);
  const pb::ClientMessage answer = link_.await_resent();
  if (answer.resent_size() != std::ssize(gaps)) throw ProtocolError("the wrong pieces were resent");
  for (int i = 0; i < answer.resent_size(); ++i) {
    const Bytes content = bytes_of(answer.resent(i));
    if (content.size() != gaps[i].size) throw ProtocolError("a resent piece has the wrong size");
    std::ranges::copy(content, restored_.data() + gaps[i].offset);
    keep(content);
  }
}

// The client keeps a copy of each piece until it hears this.
void ContentCache::confirm(size_t bytes) {
  unconfirmed_bytes_ += bytes;
  if (!uses_tags_ || unconfirmed_bytes_ < kConfirmAfterBytes) return;
  unconfirmed_bytes_ = 0;
  pb::ServerMessage message;
  message.mutable_cache()->set_restored(left_out_count_);
  link_.send(message);
}

Bytes ContentCache::restore(Bytes payload, const pb::Calls& calls) {
  restored_.clear();
  std::vector<Gap> gaps;
  size_t left_out = 0;
  size_t copied = 0;  // Of the payload.
  size_t previous_end = 0;
  for (const pb::Piece& piece : calls.pieces()) {
    const bool included = piece.hash().empty();
    if (piece.size() == 0 || piece.size() > kLargestPiece || piece.offset() < previous_end ||
        uint64_t{piece.offset()} - left_out + (included ? piece.size() : 0) > payload.size()) {
      throw ProtocolError("a piece lies outside its batch");
    }
    const size_t in_payload = piece.offset() - left_out;
    previous_end = size_t{piece.offset()} + piece.size();
    if (included) {
      keep(payload.subspan(in_payload, piece.size()));
      continue;
    }
    left_out += piece.size();
    if (payload.size() + left_out > kMaxMessageBytes) {
      throw ProtocolError(concat("a batch exceeds the limit of ", kMaxMessageBytes, " bytes"));
    }
    restored_.bytes(payload.data() + copied, in_payload - copied);
    copied = in_payload;
    const Gap gap{left_out_count_++, restored_.size(), piece.size()};
    if (!read(ContentHash::from_wire(piece.hash()), {restored_.extend(gap.size), gap.size}))
      gaps.push_back(gap);
  }
  if (left_out == 0) return payload;
  restored_.bytes(payload.data() + copied, payload.size() - copied);
  if (!gaps.empty()) fill(gaps);
  confirm(left_out);
  return restored_.view();
}

}  // namespace vkr::worker
