#include "client_icd/connection/cached_content.h"

#include <algorithm>

#include "common/wire/limits.h"

namespace vkr::client {
namespace {

constexpr size_t kMostCopiedBytes = size_t{32} << 20;
constexpr size_t kBytesWorthTheOtherTags = size_t{1} << 20;
// Each miss costs a round trip. After so many, the cache is better filled anew.
constexpr size_t kMostMisses = 64;
static_assert(kMostCopiedBytes > kConfirmAfterBytes + 4 * kChunkBytes);

}  // namespace

CachedContent::CachedContent(const pb::Welcome& welcome, Send send)
    : send_(std::move(send)),
      uses_tags_(std::ranges::count(welcome.features(), kContentTagsFeature) > 0),
      room_(welcome.cache_room()),
      in_use_(room_ > 0 || !welcome.cache().tags().empty()),
      tags_(welcome.cache().tags().begin(), welcome.cache().tags().end()),
      more_tags_(welcome.cache().more_tags()) {
  const std::string_view hashes = welcome.cached_hashes();
  for (size_t at = 0; at < hashes.size(); at += sizeof(ContentHash)) {
    tags_.insert(ContentHash::from_wire(hashes.substr(at, sizeof(ContentHash))).tag());
  }
}

void CachedContent::take_news(const pb::CacheNews& news) {
  const Lock lock(mutex_);
  tags_.insert(news.tags().begin(), news.tags().end());
  if (news.answers_request()) more_tags_ = false;
  for (; first_copy_ < news.restored() && !copies_.empty() && missing_.empty(); ++first_copy_) {
    copied_bytes_ -= copies_.front().size();
    copies_.pop_front();
  }
  for (const uint64_t number : news.missing()) {
    if (number - first_copy_ >= copies_.size() || missing_.size() == copies_.size())
      throw ProtocolError("it misses a piece that was not left out");
    missing_.push_back(number);
    ++misses_;
  }
  resend_due_ = !missing_.empty();
  changed_.notify_all();
}

void CachedContent::stop_waiting() {
  const Lock lock(mutex_);
  stopped_ = true;
  changed_.notify_all();
}

void CachedContent::resend_missing() {
  if (!resend_due_) return;
  pb::ClientMessage message;
  {
    const Lock lock(mutex_);
    for (const uint64_t number : std::exchange(missing_, {}))
      message.add_resent(copies_[number - first_copy_]);
    resend_due_ = false;
  }
  send_(message);
}

// The server may not get any further until it has a piece again.
void CachedContent::wait_until(Lock& lock, const std::function<bool()>& done) {
  while (!stopped_ && !done()) {
    changed_.wait(lock, [&] { return stopped_ || resend_due_ || done(); });
    lock.unlock();
    resend_missing();
    lock.lock();
  }
}

bool CachedContent::leaves_out(Bytes content, ContentHash& hash) {
  Lock lock(mutex_);
  if ((tags_.empty() && !more_tags_) || misses_ >= kMostMisses) return false;
  lock.unlock();
  hash = ContentHash::of(content);
  lock.lock();
  if (more_tags_ && !tags_.contains(hash.tag()) &&
      (bytes_not_found_ += content.size()) >= kBytesWorthTheOtherTags) {
    lock.unlock();
    pb::ClientMessage request;
    request.set_wants_tags(true);
    send_(request);
    lock.lock();
    wait_until(lock, [this] { return !more_tags_; });
  }
  if (!tags_.contains(hash.tag())) return false;
  if (!uses_tags_) return true;
  wait_until(lock, [this] { return copied_bytes_ < kMostCopiedBytes; });
  if (stopped_) return false;
  copies_.emplace_back(text_of(content));
  copied_bytes_ += content.size();
  return true;
}

Bytes CachedContent::abridge(Bytes chunk, size_t base, std::span<const Writer::Blob> pieces,
                             pb::Calls& calls) {
  resend_missing();
  calls.clear_pieces();
  abridged_.clear();
  size_t taken = 0;
  for (const Writer::Blob& piece : pieces) {
    const size_t offset = piece.offset - base;
    ContentHash hash;
    const bool known = leaves_out(chunk.subspan(offset, piece.size), hash);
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
