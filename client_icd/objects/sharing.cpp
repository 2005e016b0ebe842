#include "client_icd/objects/sharing.h"

#include <shared_mutex>
#include <thread>

#include "client_icd/objects/instance.h"
#include "client_icd/objects/physical_device.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

struct Sharer {
  explicit Sharer(Device& owner) : id(owner.id), session(owner.session), device(&owner) {}

  const Id id;
  const Session* const session;
  std::shared_mutex in_use;  // Only the device's own destruction ever waits for it.
  Device* device;
};

struct Sharers {
  LeafMutex mutex;
  std::vector<std::shared_ptr<Sharer>> all;
};

// Never destroyed: programs call Vulkan from their own static destructors.
Sharers& sharers() {
  static Sharers& instance = *new Sharers;
  return instance;
}

std::vector<std::shared_ptr<Sharer>> current_sharers() {
  const std::lock_guard lock(sharers().mutex);
  return sharers().all;
}

void for_all_sharers(const Device& caller, void (MirroredMemory::*step)()) {
  if (!caller.shares) return;
  for (const auto& sharer : current_sharers()) {
    const std::shared_lock lock(sharer->in_use);
    try {
      if (sharer->device) (sharer->device->mirrors.*step)();
    } catch (const SessionLost&) {
      // That device's own calls say so.
    }
  }
}

}  // namespace

void release_closed_tickets(const Device& device) {
  Instance& instance = device.physical.instance;
  std::vector<VkrTicket> closed;
  {
    const std::lock_guard lock(instance.tickets_mutex);
    instance.tickets.remove_if([&](const auto& entry) {
      const bool unused = entry.second.all_copies_closed();
      if (unused) closed.push_back(entry.first);
      return unused;
    });
  }
  for (const VkrTicket& ticket : closed)
    remote::vkrReleaseTicket(device.handle<VkDevice>(), &ticket);
}

VkResult export_descriptor(const Object& object, bool signalled, int* descriptor) {
  Device& device = *object.device;
  release_closed_tickets(device);
  VkrTicket ticket{};
  const VkResult result = remote::vkrExportObject(device.handle<VkDevice>(), object.type, object.id,
                                                  signalled, &ticket);
  if (result != VK_SUCCESS) return result;
  Instance& instance = device.physical.instance;
  const std::lock_guard lock(instance.tickets_mutex);
  *descriptor = instance.tickets.emplace_back(ticket, SecretDescriptor(ticket.secret))
                    .second.give_away()
                    .release();
  return *descriptor >= 0 ? VK_SUCCESS : VK_ERROR_TOO_MANY_OBJECTS;
}

VkrTicket ticket_in(int descriptor) {
  VkrTicket ticket{};
  if (!SecretDescriptor::read(descriptor, ticket.secret)) {
    throw Refusal("the descriptor was not exported through vkremote",
                  VK_ERROR_INVALID_EXTERNAL_HANDLE);
  }
  return ticket;
}

void start_sharing(Device& device) {
  {
    const auto lock = device.session->monitor.lock();
    device.submissions->stop_assuming();
  }
  const std::lock_guard lock(sharers().mutex);
  if (!device.shares.exchange(true)) sharers().all.push_back(std::make_shared<Sharer>(device));
}

void stop_sharing(const Object& owner) {
  if (!owner.session || owner.session->forked()) return;
  for (const auto& sharer : current_sharers()) {
    if (owner.device ? sharer->id != owner.id : sharer->session != owner.session) continue;
    {
      const std::lock_guard unused(sharer->in_use);
      sharer->device = nullptr;
    }
    const std::lock_guard lock(sharers().mutex);
    std::erase(sharers().all, sharer);
  }
}

void publish_shared_memory(const Device& device) {
  for_all_sharers(device, &MirroredMemory::upload_shared);
}

void refresh_shared_memory(const Device& device) {
  publish_shared_memory(device);
  for_all_sharers(device, &MirroredMemory::download_shared);
}

uint64_t poll_shared(const Object& object) {
  uint64_t value = 0;
  remote::vkrPollShared(object.device->handle<VkDevice>(), object.id, &value);
  return value;
}

bool poll_until(uint64_t timeout_nanos, const std::function<bool()>& ready) {
  constexpr Clock::duration kLongestPause = std::chrono::milliseconds(2);
  const Clock::time_point deadline = deadline_after(timeout_nanos);
  for (Clock::duration pause = kLongestPause / 32; !ready();
       pause = std::min(2 * pause, kLongestPause)) {
    const auto now = Clock::now();
    if (now >= deadline) return false;
    std::this_thread::sleep_for(std::min(pause, deadline - now));
  }
  return true;
}

}  // namespace vkr::client
