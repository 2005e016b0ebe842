#include "server/worker/serve.h"

#include <cstdlib>

#include <malloc.h>
#include "common/base/text.h"
#include "common/wire/limits.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/session.h"
#include "server/worker/idle_drivers.h"
#include "server/worker/objects/quotas.h"

namespace vkr::worker {

pb::GpuList warm_up(const std::vector<std::filesystem::path>& manifests_to_check) {
  const std::vector<std::string> idle_drivers = find_idle_drivers(manifests_to_check);
  pb::GpuList list;
  try {
    // Never destroyed, so the loader keeps the driver's libraries for the session's own instance.
    static const auto* const kept = new Instance({VK_STRUCTURE_TYPE_APPLICATION_INFO});
    list = list_gpus(*kept);
  } catch (const std::exception&) {
    // The session meets the same error, and has a client to tell.
  }
  for (const std::string& line : idle_drivers) list.add_idle_drivers(printable(line, 400));
  return list;
}

void serve(FrontLink& link, CacheFiles caches) {
  // Buffers for messages come and go. Pages that malloc keeps need no fresh faults.
  mallopt(M_MMAP_THRESHOLD, 2 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
  Session session(link, std::move(caches), dispatch);
  try {
    pb::ClientMessage message;
    if (!link.receive(message)) end_process(EXIT_SUCCESS);
    if (!message.has_hello()) throw ProtocolError("the first message is not a Hello");
    pb::ServerMessage answer;
    *answer.mutable_welcome() = session.open(message.hello());
    link.send(answer);

    while (link.receive(message) && !message.has_goodbye()) {
      if (message.wants_tags()) {
        session.cache.send_other_tags();
        continue;
      }
      if (!message.has_calls()) throw ProtocolError("a message holds no calls");
      session.take(message.calls());
      if (session.has_garbage() && !link.readable(0)) session.collect_garbage();
    }
  } catch (const std::exception& error) {
    session.reporter.fail(error.what());
  }
  end_process(EXIT_SUCCESS);
}

}  // namespace vkr::worker
