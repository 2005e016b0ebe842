#include "client_icd/objects/image_formats.h"

#include "client_icd/objects/physical_device.h"
#include "generated/client_calls.h"

namespace vkr::client {

ImageFormats::Key ImageFormats::key_of(const VkrImageFormatQuestion& question) {
  return {static_cast<uint32_t>(question.format), static_cast<uint32_t>(question.type),
          static_cast<uint32_t>(question.tiling), question.usage, question.flags};
}

std::vector<VkrImageFormatQuestion> ImageFormats::with_likely_next(
    const PhysicalDevice& device, const VkrImageFormatQuestion& question) {
  constexpr uint32_t kMissesInALoop = 3;
  constexpr VkImageUsageFlags kCoreUsages = 0xff;
  std::vector questions{question};
  VkrImageFormatQuestion any_format = question;
  VkrImageFormatQuestion any_usage = question;
  any_format.format = VK_FORMAT_MAX_ENUM;
  any_usage.usage &= ~kCoreUsages;
  const bool walks_formats = std::exchange(last_format_, question.format) != question.format;
  if (++misses_[key_of(any_usage)] == kMissesInALoop) {
    for (VkImageUsageFlags usage = 1; usage <= kCoreUsages; ++usage) {
      questions.emplace_back(any_usage).usage |= usage;
    }
  } else if (walks_formats && ++misses_[key_of(any_format)] == kMissesInALoop) {
    for (const auto& known :
         std::span(device.description.pFormats, device.description.formatCount)) {
      questions.emplace_back(any_format).format = known.format;
    }
  }
  return questions;
}

VkrImageFormatAnswer ImageFormats::answer(const PhysicalDevice& device,
                                          const VkrImageFormatQuestion& question) {
  constexpr size_t kMostAnswers = 200'000;
  if (device.session->forked()) throw SessionLost();
  std::unique_lock lock(mutex_);
  if (const auto known = answers_.find(key_of(question)); known != answers_.end()) {
    return known->second;
  }
  if (answers_.size() > kMostAnswers) {
    answers_.clear();
    misses_.clear();
  }

  const bool keep = device.session->options.answer_cache;
  const auto questions = keep ? with_likely_next(device, question) : std::vector{question};
  lock.unlock();
  std::vector<VkrImageFormatAnswer> answers(questions.size());
  remote::vkrGetImageFormats(device.handle<VkPhysicalDevice>(),
                             static_cast<uint32_t>(questions.size()), questions.data(),
                             answers.data());
  lock.lock();
  for (size_t i = 0; keep && i < questions.size(); ++i) {
    answers_.emplace(key_of(questions[i]), answers[i]);
  }
  return answers[0];
}

}  // namespace vkr::client
