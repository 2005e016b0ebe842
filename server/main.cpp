// vkremote-server is two programs in one file: the front, and the workers that the front starts.
#include <sys/prctl.h>

#include <csignal>
#include <iostream>

#include "common/settings/command_line.h"
#include "server/front/admin/settings_table.h"
#include "server/front/server.h"
#include "server/sandbox/driver_paths.h"
#include "server/sandbox/sandbox.h"
#include "server/worker/core/session_quota.h"
#include "server/worker/serve.h"

namespace vkr {
namespace {

int run_worker() {
  try {
    prctl(PR_SET_NAME, "vkremote-worker");
    std::signal(SIGHUP, SIG_IGN);  // Meant for the front, by someone who went by the file's name.
    const auto confinement = worker::session_quota().connect(kWorkerControlDescriptor);
    const auto manifests = confinement.report() ? sandbox::driver_manifests() : sandbox::Paths{};
    sandbox::confine(confinement);
    worker::session_quota().announce(worker::warm_up(manifests));
    // A front that died before the kernel was told to watch it has closed the link by now.
    worker::CacheFiles caches = worker::session_quota().await_session();
    worker::FrontLink link(kWorkerLinkDescriptor);
    worker::serve(link, std::move(caches));
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return EXIT_FAILURE;
  }
}

int run_front(int argc, char** argv) {
  try {
    CommandLine line("vkremote-server", "Lets Vulkan programs elsewhere use this machine's GPUs.",
                     "vkremote-server --listen 0.0.0.0:7447 --tls-cert cert.pem --tls-key key.pem "
                     "--tokens tokens");
    front::Settings unused;
    FlagValues flags;
    line.settings(server_table(unused), flags);
    std::string private_digest;
    line.option("--private", "DIGEST", "How `vkremote run` starts a server of its own",
                private_digest);
    bool only_check = false;
    line.flag("--check", "Check the settings, print those in force, and exit", only_check);
    if (const auto exit_code = line.parse(argc, argv)) return *exit_code;
    const auto load = [&] { return front::load_settings(flags, private_digest); };
    if (!only_check) front::run_server(load);
    std::cout << front::check_settings(load());
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    front::log::error(error.what());
    return EXIT_FAILURE;
  }
}

}  // namespace
}  // namespace vkr

int main(int argc, char** argv) {
  const bool is_worker = argc > 1 && std::string_view(argv[1]) == vkr::kWorkerFlag;
  const int exit_code = is_worker ? vkr::run_worker() : vkr::run_front(argc, argv);
  // Threads of gRPC or of a driver may be running, so no static destructor may.
  std::cout.flush();
  std::_Exit(exit_code);
}
