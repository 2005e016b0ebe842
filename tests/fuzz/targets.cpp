#include "tests/fuzz/targets.h"

#include <stdexcept>

namespace vkr::fuzz {

bool Target::run(Bytes input) const {
  return !input.empty() && decoders[input[0] % decoders.size()].run(input.subspan(1));
}

Seeds Target::seeds() const {
  Seeds all;
  for (size_t i = 0; i < decoders.size(); ++i) {
    for (const std::string& seed : decoders[i].seeds()) all.push_back(static_cast<char>(i) + seed);
  }
  return all;
}

const std::vector<Target>& targets() {
  static const std::vector<Target> all{calls_target(), replies_target(), memory_target(),
                                       frames_target()};
  return all;
}

void ensure(bool holds, const char* contract) {
  if (!holds) throw std::logic_error(contract);
}

}  // namespace vkr::fuzz
