// The decoders that take a peer's bytes, as fuzz targets. tests/unit/fuzz_test.cpp runs each on
// seeded mutations, and scripts/fuzz runs each under libFuzzer.
//
// The first byte of an input chooses one of the target's decoders.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/wire/writer.h"

namespace vkr::fuzz {

using Seeds = std::vector<std::string>;

struct Decoder {
  // Whether the input was accepted. It throws only if the code has broken its contract.
  bool (*run)(Bytes input);
  // Inputs that it accepts.
  Seeds (*seeds)();
};

struct Target {
  const char* name;
  std::vector<Decoder> decoders;

  bool run(Bytes input) const;
  Seeds seeds() const;
};

Target calls_target();
Target replies_target();
Target memory_target();
Target frames_target();
const std::vector<Target>& targets();

// A seed for the calls target, from an Envelope with all that a client has sent.
std::string calls_seed_from(const std::string& conversation);

template <typename Refusal, typename Decode>
bool accepts(Decode decode) {
  try {
    decode();
    return true;
  } catch (const Refusal&) {
    return false;
  }
}

// Throws std::logic_error, which no decoder does for bad input.
void ensure(bool holds, const char* contract);

inline std::string seed_of(const Writer& w) { return std::string(text_of(w.view())); }

}  // namespace vkr::fuzz
