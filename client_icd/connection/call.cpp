#include "client_icd/connection/call.h"

#include <array>

#include "common/wire/catalogue.h"

namespace vkr::client {
namespace {

// Programs call Vulkan from their own destructors, which may run after this thread's pool is gone.
thread_local bool pool_destroyed = false;

struct Pool {
  ~Pool() { pool_destroyed = true; }
  std::array<Writer, 3> writers;
  size_t used = 0;
};
thread_local Pool pool;

}  // namespace

Scratch::Scratch() {
  if (!pool_destroyed && pool.used < pool.writers.size()) {
    writer_ = &pool.writers[pool.used++];
  } else {
    own_ = std::make_unique<Writer>();
    writer_ = own_.get();
  }
}

Scratch::~Scratch() {
  if (own_) return;
  writer_->release(2 * kChunkBytes);
  writer_->context = nullptr;
  --pool.used;
}

Call::Call(Session& session, EncodeContext* context, Command command, Mode mode)
    : session_(session), command_(command), mode_(mode) {
  request_->context = context;
  request_->write(command);
}

Reader* Call::send() {
  const Options& options = session_.options;
  if (mode_ == Mode::kPrefetch && (!options.answer_cache || session_.lost())) return nullptr;
  if (mode_ == Mode::kAsync && request_->write_backs.empty() &&
      (options.async_calls || session_.lost())) {
    session_.post(request_->view());
    return nullptr;
  }

  const uint16_t number = static_cast<uint16_t>(command_) | kWantsReply;
  std::memcpy(request_->data(), &number, sizeof(number));
  const bool cached = options.answer_cache && (mode_ == Mode::kCached || mode_ == Mode::kPrefetch);
  answer_ = cached ? session_.recall(request_->view()) : session_.ask(request_->view());
  if (mode_ == Mode::kPrefetch) return nullptr;
  session_.await(*answer_);
  return &reply_.emplace(bytes_of(answer_->bytes), arena_);
}

void Call::finish() {
  for (const Writer::WriteBack& output : request_->write_backs) {
    output.fill(*reply_, output.target, output.count);
  }
  reply_->expect_end();
}

}  // namespace vkr::client
