// What the server decodes: batches of calls, each struct by itself, and envelopes.

#include <fstream>
#include <sstream>

#include "common/transport/resumable_stream.h"
#include "generated/service.pb.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/session.h"
#include "tests/fuzz/idle_driver.h"
#include "tests/fuzz/targets.h"
#include "tests/fuzz/wire_samples.h"

namespace vkr::fuzz {
namespace {

// A whole session of the real worker, on the idle driver. Its replies go nowhere.
bool run_batch(Bytes input) {
  worker::FrontLink link(-1);
  worker::Session session(link, {}, worker::dispatch);
  session.instance.emplace(VkApplicationInfo{}, find_idle_function);
  pb::Calls calls;
  calls.mutable_payload()->set_data(std::string(text_of(input)));
  const bool accepted = accepts<std::runtime_error>([&] { session.take(calls); });
  for (worker::Device* device : session.objects.devices()) session.destroy_device(*device);
  wait_for_no_device();
  return accepted;
}

std::string batches_in(const std::string& conversation) {
  pb::Envelope envelope;
  ensure(envelope.ParseFromString(conversation), "a recording is an Envelope");
  std::string batches, scratch;
  for (const std::string& bytes : envelope.messages()) {
    pb::ClientMessage message;
    ensure(message.ParseFromString(bytes), "a recording holds ClientMessages");
    batches += text_of(unpack(message.calls().payload(), scratch));
  }
  return batches;
}

Seeds batch_seeds() {
  std::ostringstream conversation;
  conversation << std::ifstream(SOURCE_DIR "/tests/compatibility/0.1.0/compute.bin").rdbuf();
  return {batches_in(conversation.str())};
}

class AnyHandle final : public HandleResolver {
  uint64_t resolve(VkObjectType /*type*/, Id id) override { return id; }
};

// The number of a struct, and then that struct with its chain.
bool decode_struct(Bytes input) {
  return accepts<ProtocolError>([input] {
    Arena arena;
    AnyHandle handles;
    Reader r(input, arena, &handles);
    const auto kinds = samples::all_kinds();
    const samples::Kind& kind = kinds[r.value<uint16_t>() % kinds.size()];
    std::vector<uint8_t> value(kind.size);  // Outside the arena, a sanitizer sees its end.
    kind.get(r, value.data());
  });
}

Seeds struct_seeds() {
  Seeds seeds;
  for (const samples::Kind& kind : samples::all_kinds()) {
    samples::Maker maker(1);
    void* value = maker.allocate<uint8_t>(kind.size);
    kind.make(maker, value);
    Writer w;
    w.write(static_cast<uint16_t>(seeds.size()));
    kind.put(w, value);
    seeds.push_back(seed_of(w));
  }
  return seeds;
}

bool accept_envelope(Bytes input) {
  if (input.size() < 2) return false;
  return accepts<SequenceError>([input] {
    SliceBuffer halves(text_of(input.first(input.size() / 2)));
    halves.append(SliceBuffer(text_of(input.subspan(halves.size()))));
    ResumableStream exchange;
    exchange.accept(halves);
    size_t size = 0;
    while (exchange.incoming() != nullptr) size += exchange.consume().text().size();
    ensure(size <= input.size(), "messages are no larger than their envelope");
  });
}

Seeds envelope_seeds() {
  ResumableStream exchange;
  for (const size_t size : {1, 5, 200}) exchange.queue(SliceBuffer(std::string(size, 'm')));
  return {exchange.next_envelope().text(), ResumableStream::leaving_envelope().text()};
}

}  // namespace

Target calls_target() {
  return {
      "calls",
      {{run_batch, batch_seeds}, {decode_struct, struct_seeds}, {accept_envelope, envelope_seeds}}};
}

std::string calls_seed_from(const std::string& conversation) {
  return '\0' + batches_in(conversation);
}

}  // namespace vkr::fuzz
