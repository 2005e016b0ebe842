#include "client_icd/objects/device.h"

#include "client_icd/core/scratch_writer.h"
#include "client_icd/objects/queue.h"
#include "client_icd/objects/sharing.h"
#include "common/wire/chain.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

SubmissionTracker::PostMark mark_poster(Session& session) {
  if (!session.options.early_completion) return nullptr;
  // Encoded here, because the generated call may block, and the monitor's lock is held.
  return [&session](Id queue, uint64_t serial) {
    const ScratchWriter mark;
    mark->write(Command::vkrAwaitSubmission, queue, serial);
    session.connection.post_locked(*mark);
  };
}

}  // namespace

Device::Device(Object& parent, const VkDeviceCreateInfo& info)
    : physical(static_cast<PhysicalDevice&>(parent)),
      enabled(physical.instance.extensions),
      submissions(std::make_shared<SubmissionTracker>(parent.session->monitor,
                                                      mark_poster(*parent.session))),
      mirrors(parent.session->monitor, remote_memory, parent.session->options) {
  device = this;
  enabled.add_versions_up_to(
      std::min(physical.instance.api_version, physical.properties().apiVersion));
  const auto* own = find_in_chain<VkPhysicalDeviceBufferDeviceAddressFeatures>(info.pNext);
  const auto* core = find_in_chain<VkPhysicalDeviceVulkan12Features>(info.pNext);
  has_buffer_addresses = (own && own->bufferDeviceAddress) || (core && core->bufferDeviceAddress);
  const auto* buffers = find_in_chain<VkPhysicalDeviceDescriptorBufferFeaturesEXT>(info.pNext);
  has_descriptor_buffers = buffers && buffers->descriptorBuffer;
}

Device::~Device() {
  stop_sharing(*this);
  queues.clear();
  drop_leaked_objects(*this);
}

void Device::stop_recycling_views() {
  if (session->forked()) return;
  for (VkImageView view : views.close())
    remote::vkDestroyImageView(handle<VkDevice>(), view, nullptr);
}

bool Device::may_use_family(uint32_t family) const {
  return std::ranges::any_of(queues, [&](const OwnedObject& queue) {
    return static_cast<const Queue&>(*queue).family == family;
  });
}

Queue& Device::queue_of(SyncPoint point) const {
  for (const OwnedObject& object : queues) {
    auto& queue = static_cast<Queue&>(*object);
    if (!point.timeline || queue.timeline == point.timeline) return queue;
  }
  throw Refusal("the device has no queue");
}

bool Device::has_gated_work() {
  const auto submissions_are_on_record = mirrors.lock();
  const auto lock = session->monitor.lock();
  return shares ? submissions->any_pending([](const Submission&) { return true; })
                : submissions->any_gated();
}

// An empty refresh is the one call that has a reply and waits for nothing else, as a ping does.
void Device::await_earlier_calls() const {
  remote::vkrRefreshMemory(handle<VkDevice>(), 0, nullptr, Mode::kWait);
}

}  // namespace vkr::client
