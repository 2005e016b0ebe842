#pragma once

#include <unordered_map>

#include "generated/commands.h"
#include "server/worker/objects/pool.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {

// A command buffer lists what it recorded by id, and is checked when it is submitted. So destroying
// an object, or freeing or resetting a secondary, makes it invalid with no further bookkeeping.
struct CommandBuffer : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_COMMAND_BUFFER;

  struct Use {
    Id id;
    VkObjectType type;
    uint64_t recording;  // Of a secondary.
  };

  bool pending() const;

  // Waits for those of its submissions that the driver has.
  void await_pending_work() const;

  void require_valid(const ObjectTable& objects) const;
  void reset(Reporter& reporter);
  void note_use(const ObjectTable& objects, Object& used, Command command);

  // Throws ProtocolError unless it is valid. From here on it counts as pending on that queue.
  void prepare_to_submit(const ObjectTable& objects, Queue& queue, Reporter& reporter);

  bool secondary = false;
  uint32_t family = 0;
  // From the session's count of recordings. The first is 0 unless it is recording, and the second
  // unless it is executable.
  uint64_t begun = 0;
  uint64_t recording = 0;
  VkCommandBufferUsageFlags usage = 0;
  std::string defect;  // Set if an object went while the client was still recording this.
  // Layouts that were destroyed while the client was still recording this.
  std::unordered_map<Id, std::shared_ptr<Object>> lent_layouts;

 private:
  void mark_pending(const ObjectTable& objects, Queue& queue);

  std::vector<Use> uses_;
  // What the program may destroy without making the command buffer invalid.
  std::vector<std::shared_ptr<Object>> kept_;
  std::vector<Id> awaited_events_;
  bool runs_shaders_ = false;  // Or has other commands that follow addresses.
  bool spent_ = false;
};

struct CommandPool : Pool {
  static constexpr auto kType = VK_OBJECT_TYPE_COMMAND_POOL;

  // Frees those whose work has ended. Only the call stream may, as the pool is not thread-safe.
  void free_unused();

  uint32_t family = 0;
  std::vector<std::shared_ptr<CommandBuffer>> to_free;
};

}  // namespace vkr::worker
