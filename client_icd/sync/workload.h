#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "client_icd/connection/lock_order.h"

namespace vkr::client {

// What decides how long the device takes for some commands, as far as the commands themselves tell.
struct Workload {
  enum Amount { kDraws, kVertices, kWorkgroups, kBytes, kTexels, kOtherCommands, kAmounts };

  void add(const Workload& other);

  uint64_t kind = 0;  // A hash of which pipelines and commands run, but not of how much they do.
  std::array<uint64_t, kAmounts> amounts{};
  bool open_ended = false;  // The device reads the amounts from memory.
};

// The times that the server has measured on one queue.
class WorkTimes {
 public:
  void add(const Workload& work, Clock::duration time);

  // Nothing unless work of this kind, and of about these amounts, has been measured.
  std::optional<Clock::duration> estimate(const Workload& work) const;

 private:
  struct Sample {
    std::array<uint64_t, Workload::kAmounts> amounts;
    Clock::duration time;
  };

  std::unordered_map<uint64_t, std::vector<Sample>> by_kind_;  // The newest last.
};

}  // namespace vkr::client
