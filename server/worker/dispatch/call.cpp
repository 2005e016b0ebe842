#include "server/worker/dispatch/call.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "server/worker/objects/command_buffer.h"

namespace vkr::worker {
namespace {

bool compiles(Command command) {
  return command == Command::vkCreateGraphicsPipelines ||
         command == Command::vkCreateComputePipelines ||
         command == Command::vkCreateRayTracingPipelinesKHR;
}

// A compile reaches these through the objects that it names, such as a library's layout.
bool may_feed_a_compile(VkObjectType type) {
  return type == VK_OBJECT_TYPE_PIPELINE || type == VK_OBJECT_TYPE_PIPELINE_LAYOUT ||
         type == VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT || type == VK_OBJECT_TYPE_SAMPLER ||
         type == VK_OBJECT_TYPE_SAMPLER_YCBCR_CONVERSION || type == VK_OBJECT_TYPE_RENDER_PASS ||
         type == VK_OBJECT_TYPE_SHADER_MODULE;
}

bool may_linger(VkObjectType type) {
  return type == VK_OBJECT_TYPE_BUFFER || type == VK_OBJECT_TYPE_BUFFER_VIEW ||
         type == VK_OBJECT_TYPE_IMAGE || type == VK_OBJECT_TYPE_IMAGE_VIEW;
}

}  // namespace

void Call::run() {
  start_decoding();
  session.new_ids_.clear();
  const auto number = request_.value<uint16_t>();
  command = static_cast<Command>(number & ~kWantsReply);
  if (number & kWantsReply) ticket_ = ++session.last_ticket_;
  if (awaited()) session.collect_garbage();
  session.dispatch_(command, *this);
  note_references();
  if (awaited()) send_reply();
}

// Creating an object is not the only call that makes it a holder of others.
void Call::note_references() const {
  const auto held_by_preceding = [this](auto is_holder) {
    Object* holder = nullptr;
    for (Object* object : objects().subspan(1)) {
      if (is_holder(object->type)) {
        holder = object;
      } else if (holder) {
        object->add_holder(session.objects.find(holder->id));
        object->in_a_descriptor_set |= holder->type == VK_OBJECT_TYPE_DESCRIPTOR_SET;
      }
    }
  };
  switch (command) {
    case Command::vkBindBufferMemory:
    case Command::vkBindBufferMemory2:
    case Command::vkBindImageMemory:
    case Command::vkBindImageMemory2:
    case Command::vkQueueBindSparse:
      return held_by_preceding(
          [](VkObjectType type) { return type != VK_OBJECT_TYPE_DEVICE_MEMORY; });
    case Command::vkUpdateDescriptorSets:
      return held_by_preceding(
          [](VkObjectType type) { return type == VK_OBJECT_TYPE_DESCRIPTOR_SET; });
    case Command::vkGetBufferDeviceAddress:
    case Command::vkGetAccelerationStructureDeviceAddressKHR:
    case Command::vkGetDescriptorEXT:
    case Command::vkUpdateIndirectExecutionSetPipelineEXT:
    case Command::vkUpdateIndirectExecutionSetShaderEXT:
      for (Object* object : objects()) object->addressable = true;
      return;
    default:
      return;
  }
}

uint64_t Call::resolve(VkObjectType type, Id id) {
  Object* object = session.objects.find(id).get();
  if (!object && recording && recording->lent_layouts.contains(id)) {
    object = recording->lent_layouts[id].get();
  }
  if (!object) {
    const std::string text =
        concat(name_of(type), " ", hex(id), " is unknown or has been destroyed");
    if (session.objects.has_ended(id)) throw EndedId(text);
    throw ProtocolError(text);
  }
  if (object->type != type) {
    throw ProtocolError(
        concat(hex(id), " is a ", name_of(object->type), ", not a ", name_of(type)));
  }
  if (!device_ && session.resolved_.empty()) device_ = object->device;
  if (object->device != device_) {
    throw ProtocolError(concat(name_of(type), " ", hex(id), " belongs to another device"));
  }

  if (object->compiling) {
    session.stop_delaying_reports();
    session.compiler.wait([&] { return !object->compiling; });
  }
  if (type == VK_OBJECT_TYPE_PIPELINE_CACHE && !compiles(command)) session.compiler.wait_for_all();
  session.resolved_.push_back(object);
  return object->handle;
}

std::vector<Object*> Call::objects(VkObjectType type) const {
  std::vector<Object*> found;
  std::ranges::copy_if(objects(), std::back_inserter(found),
                       [type](const Object* object) { return object->type == type; });
  return found;
}

Object& Call::first_of(VkObjectType type) const {
  const auto found = std::ranges::find(session.resolved_, type, &Object::type);
  if (found == session.resolved_.end())
    throw ProtocolError(concat("a ", name_of(type), " is missing"));
  return **found;
}

void Call::read_new_ids(VkObjectType type, uint32_t count) {
  new_type_ = type;
  if (may_linger(type)) session.collect_garbage();  // The new one may ask for an old one's address.
  for (uint32_t i = 0; i < count; ++i) {
    session.objects.require_free(session.new_ids_.emplace_back(request_.value<Id>()));
  }
}

void Call::adopt_unfinished(uint32_t index, const std::shared_ptr<Object>& object) {
  object->id = new_id(index);
  object->type = new_type_;
  if (!object->device) object->device = device_;
  session.objects.add(object);
  // The sets of one call each have a layout of their own, which follows the device and the pool.
  const bool is_set = new_type_ == VK_OBJECT_TYPE_DESCRIPTOR_SET;
  for (size_t i = 1; i < (is_set ? 2 : objects().size()); ++i) objects()[i]->add_holder(object);
  if (is_set && 2 + index < objects().size()) objects()[2 + index]->add_holder(object);
}

void Call::adopt(uint32_t index, uint64_t handle, std::shared_ptr<Object> object) {
  if (handle == 0) return;
  if (!object) object = std::make_shared<Object>();
  object->handle = handle;
  adopt_unfinished(index, object);
}

void Call::destroy(VkObjectType type) {
  const Object& last = *objects().back();
  if (last.type != type) return;
  std::shared_ptr<Object> object = session.objects.remove(last.id);
  if (may_feed_a_compile(type)) session.compiler.keep(object);
  constexpr size_t kMostGarbage = 8192;
  if (!may_linger(type) || session.garbage_.size() == kMostGarbage)
    return session.collect_garbage();
  session.garbage_.push_back(std::move(object));
}

Writer* Call::begin_reply() {
  if (!awaited()) return nullptr;
  Writer& w = session.reply_;
  for (const Id id : session.new_ids_) w.present(session.objects.find(id).get());
  return &w;
}

Writer* Call::begin_reply(VkResult result) {
  if (!awaited() || result == VK_ERROR_DEVICE_LOST) check(result);
  if (awaited()) session.reply_.write(result);
  return begin_reply();
}

Writer* Call::begin_reply(uint64_t result) {
  if (awaited()) session.reply_.write(result);
  return begin_reply();
}

void Call::send_reply() {
  Writer& w = session.reply_;
  for (const Reader::WriteBack& output : request_.write_backs)
    output.put(w, output.source, output.count);
  Reporter::Report report(session.reporter);
  report.add_reply(ticket_, w.view());
  report.send();
  w.release(kChunkBytes);
}

}  // namespace vkr::worker
