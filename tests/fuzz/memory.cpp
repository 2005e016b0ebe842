// Changes to mapped memory: applying a peer's, finding our own, and pieces of the content cache.

#include <sys/mman.h>
#include <unistd.h>

#include "common/memory/delta.h"
#include "common/wire/limits.h"
#include "common/wire/payload.h"
#include "common/wire/reader.h"
#include "server/worker/core/content_cache.h"
#include "tests/fuzz/targets.h"

namespace vkr::fuzz {
namespace {

struct Side {
  static constexpr size_t kBytes = 9000;

  TrackedBytes bytes() { return {current.data(), baseline.data(), kBytes}; }

  std::vector<uint8_t> current = std::vector<uint8_t>(kBytes);
  std::vector<uint8_t> baseline = current;
};

template <typename Message>
bool parse(Bytes input, Message& message) {
  return message.ParseFromArray(input.data(), static_cast<int>(input.size()));
}

// What a peer's change has made must also come out again, whole, as a change of our own.
bool apply_change(Bytes input) {
  pb::Payload payload;
  return parse(input, payload) && accepts<ProtocolError>([&] {
           std::string scratch;
           Side first, second, third;
           apply_changes(first.bytes(), unpack(payload, scratch));
           ensure(first.current == first.baseline, "a change reaches both copies");
           second.current = first.current;
           for (Range rest{0, Side::kBytes}; !rest.empty();) {
             Writer delta;
             rest.begin = find_changes(second.bytes(), rest, delta, 1 + 7 * input.size());
             apply_changes(third.bytes(), delta.view());
           }
           ensure(second.baseline == first.current && third.current == first.current,
                  "every change is found");
         });
}

Seeds change_seeds() {
  Side side;
  std::fill_n(side.current.begin() + 3, 1500, 7);
  side.current.back() = 1;
  Writer delta;
  find_changes(side.bytes(), {0, Side::kBytes}, delta, kChunkBytes);
  Seeds seeds;
  for (const bool compress : {false, true}) {
    pb::Payload payload;
    PayloadPacker().pack(delta.view(), compress, payload);
    seeds.push_back(payload.SerializeAsString());
  }
  return seeds;
}

// An offset, and the content that goes there.
bool replace_content(Bytes input) {
  return accepts<ProtocolError>([input] {
    Arena arena;
    const auto offset = Reader(input, arena).value<uint64_t>();
    const Bytes content = input.subspan(sizeof(offset));
    Side side;
    std::ranges::fill(side.current, 0x55);
    side.baseline = side.current;
    Writer delta;
    add_difference(side.bytes(), offset, content, delta);
    apply_changes(side.bytes(), delta.view());
    ensure(std::ranges::equal(content, Bytes(side.current).subspan(offset, content.size())),
           "the content arrives");
  });
}

Seeds content_seeds() {
  Writer w;
  w.write(uint64_t{8800});
  return {seed_of(w) + std::string(150, 'c')};
}

constexpr std::string_view kKeptPiece = "a piece that an earlier batch brought";

bool restore_pieces(Bytes input) {
  Descriptor file(memfd_create("cache", MFD_CLOEXEC));
  ensure(ftruncate(file.get(), 8 << 20) == 0, "there is a file for the cache");
  worker::FrontLink link(-1);
  worker::ContentCache cache(link, {std::move(file)});
  pb::Calls calls;
  calls.add_pieces()->set_size(kKeptPiece.size());
  cache.restore(bytes_of(kKeptPiece), calls);
  return parse(input, calls) && accepts<ProtocolError>([&] {
           const Bytes batch = cache.restore(bytes_of(calls.payload().data()), calls);
           for (const pb::Piece& piece : calls.pieces()) {
             ensure(piece.offset() + piece.size() <= batch.size(), "a piece lies in its batch");
             const ContentHash hash = ContentHash::of(batch.subspan(piece.offset(), piece.size()));
             ensure(piece.hash().empty() || piece.hash() == hash.wire(),
                    "the piece is the one named");
           }
         });
}

Seeds piece_seeds() {
  pb::Calls calls;
  calls.mutable_payload()->set_data("before, and after");
  pb::Piece& left_out = *calls.add_pieces();
  left_out.set_offset(6);
  left_out.set_size(kKeptPiece.size());
  left_out.set_hash(std::string(ContentHash::of(bytes_of(kKeptPiece)).wire()));
  pb::Piece& included = *calls.add_pieces();
  included.set_offset(12 + kKeptPiece.size());
  included.set_size(5);
  return {calls.SerializeAsString()};
}

}  // namespace

Target memory_target() {
  return {"memory",
          {{apply_change, change_seeds},
           {replace_content, content_seeds},
           {restore_pieces, piece_seeds}}};
}

}  // namespace vkr::fuzz
