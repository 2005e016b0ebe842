#include "client_icd/memory/shader_stores.h"

#include <span>
#include <vector>

namespace vkr::client {
namespace {

using Code = std::span<const uint32_t>;

enum Op : uint32_t {
  kLine = 8,
  kExtInst = 12,
  kFunction = 54,
  kVariable = 59,
  kImageTexelPointer = 60,
  kLoad = 61,
  kStore = 62,
  kCopyMemory = 63,
  kCopyMemorySized = 64,
  kAccessChain = 65,
  kInBoundsAccessChain = 66,
  kPtrAccessChain = 67,
  kArrayLength = 68,
  kInBoundsPtrAccessChain = 70,
  kDecorate = 71,
  kGroupDecorate = 74,
  kVectorShuffle = 79,
  kCompositeExtract = 81,
  kCompositeInsert = 82,
  kCopyObject = 83,
  kSampledImage = 86,
  kImageSampleImplicitLod = 87,
  kImageRead = 98,
  kImageWrite = 99,
  kImage = 100,
  kImageQueryFormat = 101,
  kImageQuerySamples = 107,
  kAtomicLoad = 227,
  kLoopMerge = 246,
  kSelectionMerge = 247,
  kBranchConditional = 250,
  kSwitch = 251,
  kImageSparseSampleImplicitLod = 305,
  kImageSparseDrefGather = 315,
  kImageSparseRead = 320,
  kFirstGroupOperation = 333,
  kLastGroupOperation = 366,
  kCooperativeMatrixLoadKhr = 4457,
  kCooperativeMatrixStoreKhr = 4458,
  kCooperativeMatrixLoadNv = 5359,
  kCooperativeMatrixLoadTensorNv = 5367,
};

// Whether an instruction cannot write through, or pass on, a pointer or an image that it is given.
bool only_reads(uint32_t op) {
  const auto within = [op](Op first, Op last) { return op >= first && op <= last; };
  constexpr std::array kOthers{kLine,
                               kArrayLength,
                               kVectorShuffle,
                               kAtomicLoad,
                               kLoopMerge,
                               kSelectionMerge,
                               kBranchConditional,
                               kSwitch,
                               kImageSparseRead,
                               kCooperativeMatrixLoadKhr,
                               kCooperativeMatrixLoadNv,
                               kCooperativeMatrixLoadTensorNv};
  return within(kImageSampleImplicitLod, kImageRead) ||
         within(kImageQueryFormat, kImageQuerySamples) ||
         within(kImageSparseSampleImplicitLod, kImageSparseDrefGather) ||
         within(kFirstGroupOperation, kLastGroupOperation) || std::ranges::count(kOthers, op) > 0;
}

// Follows each descriptor's variable through the pointers and images that are made from it. Any use
// that is not known to only read counts as a store. So a new instruction, or a literal that looks
// like an id, can cost time but never a byte.
class StoreFinder {
 public:
  explicit StoreFinder(uint32_t ids) : variables_(ids) {}

  bool read(Code code) {
    in_functions_ = false;
    while (!code.empty()) {
      const uint32_t op = code[0] & 0xffff;
      const size_t length = code[0] >> 16;
      if (length == 0 || length > code.size() || op == kGroupDecorate) return false;
      in_functions_ = in_functions_ || op == kFunction;
      const Code operands = code.subspan(1, length - 1);
      if (in_functions_) {
        follow(op, operands);
      } else {
        declare(op, operands);
      }
      code = code.subspan(length);
    }
    return true;
  }

  ShaderStores stores;

 private:
  struct Descriptor {
    uint32_t set = 0;
    uint32_t binding = 0;
    bool is_buffer = false;  // What is loaded from it is plain data.
  };

  Descriptor* descriptor_of(uint32_t id) {
    return id < variables_.size() && variables_[id] != 0 ? &descriptors_[variables_[id] - 1]
                                                         : nullptr;
  }

  void declare(uint32_t op, Code operands) {
    constexpr uint32_t kBinding = 33, kDescriptorSet = 34, kUniformConstant = 0;
    if (operands.size() < 3) return;
    if (op == kDecorate && (operands[1] == kBinding || operands[1] == kDescriptorSet) &&
        operands[0] < variables_.size()) {
      if (!descriptor_of(operands[0])) {
        descriptors_.emplace_back();
        variables_[operands[0]] = static_cast<uint32_t>(descriptors_.size());
      }
      Descriptor& descriptor = *descriptor_of(operands[0]);
      (operands[1] == kBinding ? descriptor.binding : descriptor.set) = operands[2];
    } else if (op == kVariable) {
      if (Descriptor* descriptor = descriptor_of(operands[1]))
        descriptor->is_buffer = operands[2] != kUniformConstant;
      count_as_stored(operands.subspan(3));
    }
  }

  void follow(uint32_t op, Code operands) {
    const auto part = [&](size_t first, size_t count) {
      return first < operands.size()
                 ? operands.subspan(first, std::min(count, operands.size() - first))
                 : Code();
    };
    switch (op) {
      case kLoad:
      case kImageTexelPointer:
      case kAccessChain:
      case kInBoundsAccessChain:
      case kPtrAccessChain:
      case kInBoundsPtrAccessChain:
      case kCopyObject:
      case kSampledImage:
      case kImage: {
        const Descriptor* source = operands.size() >= 3 && operands[1] < variables_.size()
                                       ? descriptor_of(operands[2])
                                       : nullptr;
        if (source && !(op == kLoad && source->is_buffer))
          variables_[operands[1]] = variables_[operands[2]];
        return;
      }
      case kCopyMemory:
      case kCopyMemorySized:
      case kImageWrite:
      case kCooperativeMatrixStoreKhr:
        return count_as_stored(part(0, 1));
      case kStore:
        return count_as_stored(part(0, 2));
      case kCompositeExtract:
      case kCompositeInsert:
        return count_as_stored(part(2, op == kCompositeExtract ? 1 : 2));
      case kFunction:
      case kVariable:
        return count_as_stored(part(3, 1));
      case kExtInst:
        return count_as_stored(part(4, SIZE_MAX));
      default:
        if (!only_reads(op)) count_as_stored(operands);
    }
  }

  void count_as_stored(Code ids) {
    for (const uint32_t id : ids) {
      if (const Descriptor* descriptor = descriptor_of(id))
        stores.add(descriptor->set, descriptor->binding);
    }
  }

  std::vector<uint32_t>
      variables_;  // For each id, 1 + the index of the descriptor that it is from.
  std::vector<Descriptor> descriptors_;
  bool in_functions_ = false;
};

}  // namespace

ShaderStores ShaderStores::everything() {
  ShaderStores all;
  all.sets_.fill(UINT64_MAX);
  return all;
}

ShaderStores ShaderStores::of_spirv(const void* code, size_t size) {
  constexpr uint32_t kMagic = 0x07230203;
  constexpr uint32_t kMostIds = 1 << 22;  // SPIR-V's own limit.
  const Code words(static_cast<const uint32_t*>(code), code ? size / sizeof(uint32_t) : 0);
  if (words.size() < 5 || words[0] != kMagic || words[3] > kMostIds) return everything();
  StoreFinder finder(words[3]);
  // An OpPhi may name what comes after it, which only a second pass knows.
  for (int pass = 0; pass < 2; ++pass) {
    if (!finder.read(words.subspan(5))) return everything();
  }
  return finder.stores;
}

void ShaderStores::add(const ShaderStores& other) {
  for (size_t set = 0; set < sets_.size(); ++set) sets_[set] |= other.sets_[set];
}

}  // namespace vkr::client
