#pragma once

#include <optional>

#include "common/wire/reader.h"
#include "generated/commands.h"
#include "server/worker/dispatch/session.h"
#include "server/worker/objects/device.h"

namespace vkr::worker {

// A call names an object that has been destroyed.
class EndedId : public ProtocolError {
 public:
  using ProtocolError::ProtocolError;
};

// One call, from its bytes to its reply.
//
// Every id is checked for its type and for the device that the call's first handle belongs to. The
// objects behind the ids stay on record in order, because a driver may give two objects one handle.
class Call final : private HandleResolver {
 public:
  Call(Session& session, Bytes bytes)
      : session(session), request_(bytes, session.arena_, this), reader_(&request_) {}

  void run();

  // Goes through a command buffer's content. `run_command` decodes and runs the current `command`.
  template <typename Run>
  void run_recorded(Bytes content, Run run_command);

  Reader& request() { return *reader_; }
  const Driver& driver() const { return device_ ? device_->vk : session.instance->vk; }
  Device& device() const { return *device_; }
  bool awaited() const { return ticket_ != 0; }

  std::span<Object* const> objects() const { return session.resolved_; }
  std::vector<Object*> objects(VkObjectType type) const;

  // The first object of a class among them. The call must require one.
  template <typename T>
  T& object() const {
    return static_cast<T&>(first_of(T::kType));
  }
  template <typename T>
  std::shared_ptr<T> share(T& object) const {
    return std::static_pointer_cast<T>(session.objects.find(object.id));
  }

  void read_new_ids(VkObjectType type, uint32_t count);
  Id new_id(uint32_t index) const { return session.new_ids_[index]; }
  // Puts a new object under its id, unless the driver gave no handle.
  void adopt(uint32_t index, uint64_t handle, std::shared_ptr<Object> object = nullptr);
  void adopt_unfinished(uint32_t index, const std::shared_ptr<Object>& object);

  // Ends the id of the call's last object, if it is of this type and so was not null.
  void destroy(VkObjectType type);

  // Where the outputs go, or null if the client is not waiting. Then an error ends the session.
  Writer* begin_reply();
  Writer* begin_reply(VkResult result);
  Writer* begin_reply(uint64_t result);

  // The handler replies later by itself, with no outputs. Returns 0 if no reply is wanted.
  uint64_t defer_reply() { return std::exchange(ticket_, 0); }
  // Keeps the decoded arguments beyond the call.
  Arena take_arguments() { return std::exchange(session.arena_, {}); }

  Session& session;
  Command command = Command::kNone;
  struct CommandBuffer* recording = nullptr;

 private:
  uint64_t resolve(VkObjectType type, Id id) override;
  Object& first_of(VkObjectType type) const;
  void start_decoding();
  void note_references() const;
  void send_reply();

  Reader request_;
  std::optional<Reader> recorded_;
  Reader* reader_;  // One of the two.
  Device* device_ = nullptr;
  uint64_t ticket_ = 0;
  VkObjectType new_type_ = VK_OBJECT_TYPE_UNKNOWN;
};

template <typename Run>
void Call::run_recorded(Bytes content, Run run_command) {
  const Command outer = command;
  const auto leave = [&] {
    reader_ = &request_;
    command = outer;
    start_decoding();
  };
  reader_ = &recorded_.emplace(content, session.arena_, static_cast<HandleResolver*>(this));
  // Any other error ends the session, with a message that names the recorded command.
  try {
    while (reader_->remaining() > 0) {
      start_decoding();
      reader_->read(command);
      run_command();
    }
  } catch (const EndedId&) {
    leave();
    throw;
  }
  leave();
}

inline void Call::start_decoding() {
  session.arena_.reset();
  session.resolved_.clear();
}

}  // namespace vkr::worker
