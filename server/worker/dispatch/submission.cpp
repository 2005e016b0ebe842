#include "server/worker/dispatch/submission.h"

#include <algorithm>

#include "server/worker/objects/command_buffer.h"

namespace vkr::worker {

SubmissionBuilder::SubmissionBuilder(Call& call)
    : queue(call.object<Queue>()), call_(call), unread_(call.objects()) {}

std::shared_ptr<Semaphore> SubmissionBuilder::next_semaphore() {
  const auto found = std::ranges::find(unread_, Semaphore::kType, &Object::type);
  if (found == unread_.end()) throw ProtocolError("a VkSemaphore is missing");
  unread_ = {found + 1, unread_.end()};
  return call_.share(static_cast<Semaphore&>(**found));
}

void SubmissionBuilder::add_wait(uint64_t value) {
  SemaphoreUse wait{next_semaphore(), value};
  if (!wait.semaphore->timeline)
    wait.value = std::max<uint64_t>(wait.semaphore->signals_submitted, 1);
  const bool by_an_earlier_batch =
      std::ranges::any_of(queue.next.signals, [&](const SemaphoreUse& signal) {
        return signal.semaphore == wait.semaphore && signal.value >= wait.value;
      });
  if (!by_an_earlier_batch) queue.next.waits.push_back(std::move(wait));
}

void SubmissionBuilder::add_signal(uint64_t value) {
  const auto semaphore = next_semaphore();
  queue.next.signals.push_back(
      {semaphore, semaphore->timeline ? value : ++semaphore->signals_submitted});
}

void SubmissionBuilder::submit(std::function<VkResult(VkFence, bool)> to_driver) {
  for (Object* object : call_.objects()) {
    if (object->type == CommandBuffer::kType) {
      static_cast<CommandBuffer*>(object)->prepare_to_submit(call_.session.objects, queue,
                                                             call_.session.reporter);
    }
    note_last_use(object->last_uses, &queue, queue.submitted + 1);
  }
  queue.next.to_driver = std::move(to_driver);
  call_.session.delay_reports(queue);
  call_.device().scheduler.submit(queue, std::exchange(queue.next, {}));
  if (queue.started == queue.submitted) return;

  const std::lock_guard lock(call_.device().mutex);
  queue.pending.back().arguments = call_.take_arguments();
}

}  // namespace vkr::worker
