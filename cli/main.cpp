#include <iostream>

#include "cli/run.h"
#include "common/settings/command_line.h"

int main(int argc, char** argv) {
  try {
    vkr::CommandLine line("vkremote", "Runs Vulkan programs on the GPU of another machine.",
                          "vkremote run --server gpu1 -- vkcube");
    vkr::cli::RunOptions options;
    auto run = line.verb("run", "Run a program on a remote GPU",
                         "vkremote run --server gpu1 -- vkcube", [&] { vkr::cli::run(options); });
    run.option("--server", "ADDRESS", "The server; with none, a private local one", options.server);
    run.command_operand("PROGRAM", "The program and its arguments", options.command);
    return line.parse(argc, argv).value_or(0);
  } catch (const std::exception& error) {
    std::cerr << "vkremote: " << error.what() << '\n';
    return 1;
  }
}
