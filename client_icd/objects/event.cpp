#include "client_icd/objects/event.h"

namespace vkr::client {

Event::Event(Object& /*parent*/, const VkEventCreateInfo& info) {
  if (!(info.flags & VK_EVENT_CREATE_DEVICE_ONLY_BIT)) state = std::make_shared<EventState>();
}

void Event::attach() {
  if (state) session->pushes.add(id, state);
}

Event::~Event() {
  if (session) session->pushes.remove(id);
}

}  // namespace vkr::client
