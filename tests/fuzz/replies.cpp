// What the client decodes: a call's outputs, a device's description, and what the server pushes.

#include "client_icd/connection/push_router.h"
#include "client_icd/sync/event_state.h"
#include "client_icd/sync/query_states.h"
#include "common/wire/chain.h"
#include "common/wire/codec.h"
#include "tests/fuzz/targets.h"

namespace vkr::fuzz {
namespace {

// What a program may prepare for an answer: every struct that can be in the chain, each in memory
// of its own, and arrays with little room.
template <typename Head>
struct Chain {
  Chain() {
    for (const StructInfo& info : chainable_structs()) {
      if (!info.extends(head.sType)) continue;
      auto* link = reinterpret_cast<VkBaseOutStructure*>(links.emplace_back(info.size).data());
      *link = {info.type, static_cast<VkBaseOutStructure*>(head.pNext)};
      head.pNext = link;
    }
  }

  bool intact() const {
    const void* next = head.pNext;
    for (auto link = links.rbegin(); link != links.rend(); ++link) {
      if (next != link->data()) return false;
      next = static_cast<const VkBaseOutStructure*>(next)->pNext;
    }
    return next == nullptr;
  }

  Head head{kStructureType<Head>};
  std::vector<std::vector<uint8_t>> links;
};

struct Outputs {
  Outputs() {
    newest->copySrcLayoutCount = layouts.size();
    newest->pCopySrcLayouts = layouts.data();
  }

  Chain<VkPhysicalDeviceProperties2> properties;
  Chain<VkPhysicalDeviceFeatures2> features;
  Chain<VkImageFormatProperties2> format;
  std::vector<VkImageLayout> layouts = std::vector<VkImageLayout>(2);
  std::vector<VkExtensionProperties> extensions = std::vector<VkExtensionProperties>(2);
  VkPhysicalDeviceVulkan14Properties* newest =
      find_in_chain<VkPhysicalDeviceVulkan14Properties>(properties.head.pNext);
};

template <typename Head>
void fill_one(Reader& r, Chain<Head>& chain) {
  fill(r, chain.head);
  ensure(chain.intact(), "a reply leaves the program's links alone");
}

// The first byte says which call this is the reply to.
bool fill_outputs(Bytes input) {
  return accepts<ProtocolError>([input] {
    Arena arena;
    Reader r(input, arena);
    Outputs outputs;
    uint32_t count = outputs.extensions.size();
    const int call = r.value<uint8_t>() % 4;
    if (call == 0) fill_array(r, outputs.extensions.data(), count);
    if (call == 1) fill_one(r, outputs.properties);
    if (call == 2) fill_one(r, outputs.features);
    if (call == 3) fill_one(r, outputs.format);
    ensure(count <= outputs.extensions.size() &&
               outputs.newest->copySrcLayoutCount <= outputs.layouts.size() &&
               outputs.newest->pCopySrcLayouts == outputs.layouts.data(),
           "a reply stays within the program's arrays");
  });
}

Seeds output_seeds() {
  const Outputs outputs;
  std::array<Writer, 4> replies;
  for (size_t call = 0; call < replies.size(); ++call)
    replies[call].write(static_cast<uint8_t>(call));
  put_array(replies[0], outputs.extensions.data(), outputs.extensions.size());
  put(replies[1], outputs.properties.head);
  put(replies[2], outputs.features.head);
  put(replies[3], outputs.format.head);
  Seeds seeds;
  for (const Writer& reply : replies) seeds.push_back(seed_of(reply));
  return seeds;
}

bool read_description(Bytes input) {
  return accepts<ProtocolError>([input] {
    Arena arena;
    Reader r(input, arena);
    r.skips_unknown_structs = true;
    VkrDeviceDescription description{};
    get(r, description);
  });
}

Seeds description_seeds() {
  const Outputs outputs;
  const Chain<VkQueueFamilyProperties2> family;
  const Chain<VkFormatProperties2> format;
  const VkrFormatDescription described{VK_FORMAT_R8_UNORM, format.head};
  Writer w;
  put(w, VkrDeviceDescription{outputs.properties.head,
                              outputs.features.head,
                              {},
                              1,
                              &family.head,
                              2,
                              outputs.extensions.data(),
                              1,
                              &described});
  return {seed_of(w)};
}

enum PushTargets : Id { kMemory = 1, kQueries, kEvent, kQueue };

bool take_pushes(Bytes input) {
  static client::Stats stats;
  client::Monitor monitor(stats);
  client::PushRouter pushes(monitor);
  const auto tracker = std::make_shared<client::SubmissionTracker>(monitor, nullptr);
  client::QueueTimeline& timeline = tracker->add_queue(kQueue);
  timeline.pending.resize(3);
  pushes.add(kMemory, std::make_shared<client::Mirror>(kMemory, 5000));
  pushes.add(kQueries, std::make_shared<client::QueryStates>(4, 2));
  pushes.add(kEvent, std::make_shared<client::EventState>());
  pushes.add(kQueue, tracker);
  pb::ServerMessage message;
  const bool accepted = message.ParseFromArray(input.data(), static_cast<int>(input.size())) &&
                        accepts<ProtocolError>([&] { pushes.route(message); });
  ensure(timeline.completed <= 3 && timeline.submitted() == 3, "only what was submitted completes");
  return accepted;
}

Seeds push_seeds() {
  pb::ServerMessage message;
  Writer delta;
  delta.write(uint64_t{4990}, uint32_t{8}, ~uint64_t{0});
  message.add_memory()->set_memory(kMemory);
  message.mutable_memory(0)->mutable_delta()->set_data(seed_of(delta));
  message.add_queries()->set_pool(kQueries);
  message.mutable_queries(0)->set_first(3);
  for (const uint64_t word : {5, 6, 1}) message.mutable_queries(0)->add_words(word);
  message.add_events()->set_event(kEvent);
  for (const uint64_t serial : {1, 2}) {
    pb::Completion& completion = *message.add_completions();
    completion.set_queue(kQueue);
    completion.set_serial(serial);
    completion.set_busy_nanos(1000);
  }
  return {message.SerializeAsString()};
}

}  // namespace

Target replies_target() {
  return {"replies",
          {{fill_outputs, output_seeds},
           {read_description, description_seeds},
           {take_pushes, push_seeds}}};
}

}  // namespace vkr::fuzz
