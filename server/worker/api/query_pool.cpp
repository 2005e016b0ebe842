#include "server/worker/objects/query_pool.h"
#include "common/platform/thread.h"
#include "common/wire/rules.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {
namespace {

// While the submission that writes a query is held, the driver would answer with the last result.
bool driver_has_its_work(Device& device, const QueryReading& wanted, bool wait) {
  const auto none_held = [&] {
    return std::ranges::none_of(device.queues, [&](const Queue* queue) {
      const auto held =
          queue->pending.begin() + static_cast<ptrdiff_t>(queue->started - queue->completed);
      return std::any_of(held, queue->pending.end(), [&](const Submission& submission) {
        return std::ranges::any_of(submission.queries,
                                   [&](const auto& one) { return one.overlaps(wanted); });
      });
    });
  };
  std::unique_lock lock(device.mutex);
  if (wait) device.completed.wait(lock, none_held);
  return none_held();
}

}  // namespace

VkResult custom::vkCreateQueryPool(Call& call, VkDevice device,
                                   const VkQueryPoolCreateInfo* pCreateInfo,
                                   const VkAllocationCallbacks* pAllocator,
                                   VkQueryPool* pQueryPool) {
  const VkResult result =
      call.driver().vkCreateQueryPool(device, pCreateInfo, pAllocator, pQueryPool);
  auto pool = std::make_shared<QueryPool>();
  pool->count = pCreateInfo->queryCount;
  pool->values_each = values_per_query(*pCreateInfo);
  if (result == VK_SUCCESS) call.adopt(0, bits_of(*pQueryPool), pool);
  return result;
}

// The driver may block here until a later call releases the work, so this gets a thread of its own.
void custom::vkrGetQueryResults(Call& call, VkDevice /*device*/, const VkrQueryRange* pRange,
                                VkQueryResultFlags flags) {
  struct Job {
    std::shared_ptr<Device> device;  // Outlives the pool.
    QueryReading reading;
  };
  const auto job = std::make_shared<Job>(
      Job{call.share(call.device()), {call.share(call.object<QueryPool>()), *pRange}});
  if (!call.awaited()) throw ProtocolError("this call needs a reply");
  start_thread("queries", [job, flags = flags & VK_QUERY_RESULT_WAIT_BIT,
                           ticket = call.defer_reply(), &reporter = call.session.reporter] {
    reporter.guard("vkGetQueryPoolResults", [&] {
      if (driver_has_its_work(*job->device, job->reading, flags != 0)) {
        job->reading.read(flags);
      } else {
        job->reading.mark_unavailable();
      }
      Reporter::Report report(reporter);
      // A result tells the program that earlier writes have happened.
      job->device->report_pending_writes(report);
      job->reading.add_to(report);
      report.add_reply(ticket, {});
      report.send();
    });
  }).detach();
}

}  // namespace vkr::worker
