#include "common/wire/codec.h"

#include "common/base/text.h"

namespace vkr {
namespace {

// Null for a struct that a driver would ignore in this chain.
const StructInfo* extender(VkStructureType type, VkStructureType head) {
  const StructInfo* info = find_chainable(type);
  return info && info->extends(head) ? info : nullptr;
}

// Calls `decode` for each link: a marker, a structure type, a byte count, and that many bytes.
template <typename Decode>
void read_links(Reader& r, VkStructureType head, Decode decode) {
  for (size_t links = 0; r.present(); ++links) {
    if (links == kMaxChainLength || r.chain_depth == kMaxChainDepth) {
      throw ProtocolError(concat("a pNext chain exceeds the limit of ", kMaxChainLength,
                                 " structs, nested ", kMaxChainDepth, " deep"));
    }
    const auto type = r.value<uint32_t>();
    const auto size = r.value<uint32_t>();
    const StructInfo* info =
        type < VK_STRUCTURE_TYPE_MAX_ENUM ? extender(VkStructureType(type), head) : nullptr;
    if (!info) {
      if (!r.skips_unknown_structs) {
        throw ProtocolError(concat("structure type ", type, " cannot be in this pNext chain"));
      }
      r.take(size);
      continue;
    }
    const size_t before = r.remaining();
    ++r.chain_depth;
    decode(*info);
    --r.chain_depth;
    if (before - r.remaining() != size) {
      throw ProtocolError(concat(info->name, " has the wrong size"));
    }
  }
}

}  // namespace

const StructInfo* find_chainable(VkStructureType type) {
  const auto all = chainable_structs();
  const auto found = std::ranges::lower_bound(all, type, {}, &StructInfo::type);
  return found != all.end() && found->type == type ? &*found : nullptr;
}

void put_chain(Writer& w, VkStructureType head, const void* next, Part part) {
  for (const auto* link = static_cast<const VkBaseInStructure*>(next); link; link = link->pNext) {
    const StructInfo* info = extender(link->sType, head);
    if (!info) continue;
    w.write(uint8_t{1}, link->sType, uint32_t{0});
    const size_t start = w.size();
    if (const auto encode = part == Part::kValue ? info->put : info->put_shape) encode(w, link);
    const auto size = static_cast<uint32_t>(w.size() - start);
    std::memcpy(w.data() + start - sizeof(size), &size, sizeof(size));
  }
  w.write(uint8_t{0});
}

void* get_chain(Reader& r, VkStructureType head, Part part) {
  VkBaseOutStructure* first = nullptr;
  VkBaseOutStructure** end = &first;
  read_links(r, head, [&](const StructInfo& info) {
    auto* link = static_cast<VkBaseOutStructure*>(r.blank_bytes(info.size));
    link->sType = info.type;
    if (const auto decode = part == Part::kValue ? info.get : info.get_shape) decode(r, link);
    *end = link;
    end = &link->pNext;
  });
  return first;
}

void fill_chain(Reader& r, VkStructureType head, void* next) {
  auto* link = static_cast<VkBaseOutStructure*>(next);
  read_links(r, head, [&](const StructInfo& info) {
    while (link && link->sType != info.type) link = link->pNext;
    if (!link) throw ProtocolError(concat("nobody asked for ", info.name));
    info.fill(r, link);
    link = link->pNext;
  });
}

}  // namespace vkr
