// libFuzzer's entry points. The first argument is a corpus folder that is named after a target, or
// one input in such a folder. A folder gets the target's seeds; that of `calls` also gets the
// conversations in the folder `conversations` beside it.

#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>

#include "common/base/text.h"
#include "tests/fuzz/targets.h"

namespace {

namespace fs = std::filesystem;

const vkr::fuzz::Target* chosen = nullptr;

void write_seeds(const fs::path& corpus) {
  constexpr size_t kLargestSeed = size_t{32} << 10;
  vkr::fuzz::Seeds seeds = chosen->seeds();
  std::error_code missing;
  for (const auto& file : fs::directory_iterator(corpus / "../conversations", missing)) {
    if (corpus.filename() != "calls" || file.file_size() > kLargestSeed) continue;
    std::ostringstream conversation;
    conversation << std::ifstream(file.path()).rdbuf();
    seeds.push_back(vkr::fuzz::calls_seed_from(conversation.str()));
  }
  for (size_t i = 0; i < seeds.size(); ++i)
    std::ofstream(corpus / vkr::concat("seed-", i)) << seeds[i];
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(const int* argc, char*** argv) {
  const fs::path given = *argc > 1 ? (*argv)[1] : "";
  const fs::path corpus = is_directory(given) ? given : given.parent_path();
  for (const auto& target : vkr::fuzz::targets()) {
    if (corpus.filename() == target.name) chosen = &target;
  }
  if (chosen == nullptr) {
    std::cerr << "usage: fuzzer FOLDER/{calls,replies,memory,frames}[/INPUT] [OPTION...]\n";
    std::exit(EXIT_FAILURE);
  }
  if (corpus == given) write_seeds(corpus);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  chosen->run({data, size});
  return 0;
}
