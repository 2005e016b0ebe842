// The client's Link. It has no thread of its own: whichever caller has to wait does gRPC's I/O for
// all, and reconnects when the connection breaks. So a reply wakes the thread that wants it, and
// no other.
#pragma once

#include <condition_variable>
#include <mutex>

#include "common/platform/local_peer.h"
#include "common/transport/channel.h"
#include "common/transport/link.h"
#include "common/transport/resumable_stream.h"
#include "common/transport/resume_policy.h"

namespace vkr {

class ClientLink final : public Link {
 public:
  explicit ClientLink(std::shared_ptr<Channel> channel, Notify notify = {});
  ~ClientLink() override;

  // Asks for a session and sends its first message. Returns nothing if the server admits it, or
  // else how the attempt ended.
  std::optional<StreamEnd> open(const pb::ClientMessage& first, Headers headers,
                                Clock::time_point deadline);

  bool send(pb::ClientMessage& message) override;
  bool receive(pb::ServerMessage& message) override;
  void cancel() override;
  void announce_exit() override;
  std::string end_reason() override;
  const std::string& address() const override { return address_; }

 private:
  using Lock = std::unique_lock<std::mutex>;

  template <typename Condition>
  void drive_until(Lock& lock, Condition done);
  void step(Lock& lock);
  void begin_stream(std::shared_ptr<Channel> channel, Headers headers, Clock::time_point deadline);
  void on_deadline();
  void reconnect(Lock& lock);
  bool gives_up();
  void note_answer();
  void on_envelope(const SliceBuffer& envelope);
  void on_stream_end(const StreamEnd& how);
  void flush();
  void end(std::string reason);

  GrpcRuntime runtime_;  // Also between two channels.
  std::shared_ptr<Channel> first_channel_;
  const Endpoint endpoint_;
  const std::string address_;
  const Headers identity_;
  const Notify notify_;

  std::mutex mutex_;
  std::condition_variable changed_;
  bool driving_ = false;  // A thread is in step. Only that thread may replace stream_.
  ResumableStream messages_;
  std::unique_ptr<Stream> stream_;
  bool answered_ = false;       // The server has spoken on this stream.
  Clock::time_point deadline_;  // For that answer, and then for the next heartbeat.

  bool waited_longer_ = false;
  bool admitted_ = false;
  Headers opening_headers_;
  int openings_failed_ = 0;
  std::optional<StreamEnd> refusal_;
  LocalPeer server_process_;
  ResumePolicy policy_;
  StreamEnd last_end_;
  bool attempt_unjudged_ = false;
  bool said_waiting_ = false;
  std::optional<std::string> end_reason_;
};

}  // namespace vkr
