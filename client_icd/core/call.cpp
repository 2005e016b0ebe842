#include "client_icd/core/call.h"

#include <array>

#include "common/wire/catalogue.h"

namespace vkr::client {
namespace {

// Commands and small changes to memory are of the moment, and would only crowd the content cache.
bool may_hold_assets(const Session& session, Command command, size_t size) {
  constexpr size_t kLargeChange = size_t{64} << 10;
  if (command == Command::vkrWriteMemory)
    return size >= kLargeChange && !session.connection.seems_to_stream();
  return command != Command::vkrRecord;
}

}  // namespace

Call::Call(Session& session, EncodeContext* context, Command command, Mode mode)
    : session_(session), command_(command), mode_(mode) {
  request_->context = context;
  request_->write(command);
}

Reader* Call::send() {
  const Options& options = session_.options;
  if (!request_->blobs.empty() && !may_hold_assets(session_, command_, request_->size())) {
    request_->blobs.clear();
  }
  if (mode_ == Mode::kPrefetch && (!options.answer_cache || session_.lost())) return nullptr;
  if (mode_ == Mode::kPost || (mode_ == Mode::kAsync && request_->write_backs.empty() &&
                               (options.async_calls || session_.lost()))) {
    session_.connection.post(*request_);
    return nullptr;
  }

  const uint16_t number = static_cast<uint16_t>(command_) | kWantsReply;
  std::memcpy(request_->data(), &number, sizeof(number));
  const bool cached = options.answer_cache && (mode_ == Mode::kCached || mode_ == Mode::kPrefetch);
  if (session_.forked()) throw SessionLost();
  answer_ = cached ? session_.answers.ask(*request_) : session_.connection.ask(*request_);
  if (mode_ == Mode::kPrefetch) return nullptr;
  session_.connection.await(*answer_);
  return &reply_.emplace(bytes_of(answer_->bytes), arena_);
}

void Call::finish() {
  for (const Writer::WriteBack& output : request_->write_backs) {
    output.fill(*reply_, output.target, output.count);
  }
  reply_->expect_end();
}

}  // namespace vkr::client
