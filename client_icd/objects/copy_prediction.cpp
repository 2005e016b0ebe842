#include "client_icd/objects/copy_prediction.h"

namespace vkr::client {
namespace {

bool is_own_and_mapped(const MemoryExtent& extent) {
  const Mirror& mirror = *extent.mirror;
  return mirror.mapped && !mirror.refreshing && !mirror.shared && !mirror.imported() &&
         extent.range.begin >= mirror.mapped_range.begin &&
         extent.range.end <= mirror.mapped_range.end;
}

}  // namespace

std::vector<PredictedWrite> predict(std::span<const CommandEffects::Upload> uploads,
                                    const SubmissionTracker& submissions) {
  constexpr size_t kMostCopies = 64;
  constexpr uint64_t kMostBytes = uint64_t{256} << 10;
  if (uploads.size() > kMostCopies) return {};
  uint64_t bytes = 0;
  for (const CommandEffects::Upload& upload : uploads) {
    const Mirror& source = *upload.source.mirror;
    const bool source_may_change =
        submissions.any_pending([&](const Submission& other) { return other.writes(source); }) ||
        std::ranges::any_of(
            uploads, [&](const auto& other) { return other.target.mirror.get() == &source; });
    bytes += upload.target.range.size();
    if (source_may_change || bytes > kMostBytes || !is_own_and_mapped(upload.source) ||
        !is_own_and_mapped(upload.target) ||
        upload.source.range.size() != upload.target.range.size()) {
      return {};
    }
  }
  std::vector<PredictedWrite> writes;
  for (const auto& [source, target] : uploads) {
    writes.push_back({target.mirror, std::make_shared<Mirror::Prediction>(Mirror::Prediction{
                                         target.range.begin, source.mirror->read(source.range)})});
  }
  return writes;
}

}  // namespace vkr::client
