#include "client_icd/loader/entry_point.h"
#include "client_icd/objects/command_buffer.h"
#include "client_icd/wsi/window/window.h"
#include "common/base/text.h"

namespace vkr::client {
namespace {

Instance& instance_of(Object& object) {
  if (object.device) return object.device->physical.instance;
  if (object.type == PhysicalDevice::kType) return static_cast<PhysicalDevice&>(object).instance;
  return static_cast<Instance&>(object);
}

VkResult classify(Command command, Object* subject) {
  try {
    throw;
  } catch (const SessionLost&) {
    return subject ? VK_ERROR_DEVICE_LOST : VK_ERROR_INITIALIZATION_FAILED;
  } catch (const std::bad_alloc&) {
    return VK_ERROR_OUT_OF_HOST_MEMORY;
  } catch (const WindowLost& error) {
    if (subject) {
      subject->session->options.log(LogLevel::kWarning,
                                    concat(name_of(command), ": ", error.what()));
    }
    return VK_ERROR_SURFACE_LOST_KHR;
  } catch (const Refusal& refusal) {
    const std::string text = concat(name_of(command), " refused: ", refusal.what());
    if (subject) instance_of(*subject).report_refusal(text);
    return refusal.result;
  } catch (const std::exception& error) {
    const std::string text = concat(name_of(command), ": ", error.what());
    if (!subject) {
      Options::read().log(LogLevel::kError, text);
      return command == Command::vkCreateInstance ? VK_ERROR_INITIALIZATION_FAILED
                                                  : VK_ERROR_DEVICE_LOST;
    }
    subject->session->connection.abandon(text);
    return VK_ERROR_DEVICE_LOST;
  }
}

}  // namespace

VkResult handle_exception(Command command, const void* subject) noexcept {
  const auto* entry = static_cast<const TableEntry*>(subject);
  Object* object = entry ? entry->object.load() : nullptr;
  VkResult result = VK_ERROR_OUT_OF_HOST_MEMORY;
  try {
    // A freed command buffer still tells whose it was, so that its session can end.
    result = classify(command, object || !entry ? object : find_any_object(entry->former_device));
  } catch (...) {
    // There was not even memory for the message.
  }
  // A command may be half encoded, so the recording is spoilt.
  if (object && object->type == CommandBuffer::kType) {
    auto& buffer = static_cast<CommandBuffer&>(*object);
    if (buffer.failure == VK_SUCCESS) buffer.failure = result;
  }
  return result;
}

}  // namespace vkr::client
