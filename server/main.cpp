// vkremote-server is two programs in one file: the front, and the workers that the front starts.
#include <sys/prctl.h>

#include <csignal>

#include "common/settings/command_line.h"
#include "server/front/log.h"
#include "server/front/server.h"
#include "server/worker/serve.h"

namespace {

[[noreturn]] void run_worker() {
  prctl(PR_SET_NAME, "vkremote-worker");
  // A front that died before this line has closed the link, which ends the worker too.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  vkr::worker::warm_up();
  vkr::worker::FrontLink link(vkr::kWorkerLinkDescriptor);
  vkr::worker::serve(link);
}

int run_front(int argc, char** argv) {
  vkr::front::Settings settings;
  std::string listen = settings.listen.text();
  vkr::CommandLine line("vkremote-server",
                        "Lets Vulkan programs elsewhere use this machine's GPUs.",
                        "vkremote-server --listen 127.0.0.1:7447");
  line.option("--listen", "HOST:PORT", "Where to listen; port 0 picks a free one", listen);
  line.flag("--insecure", "Serve other machines without TLS and tokens", settings.insecure);
  line.flag("--private", "Serve one `vkremote run`, and end with it", settings.private_server);
  if (const auto exit_code = line.parse(argc, argv)) return *exit_code;
  settings.listen = vkr::parse_address(listen);
  if (settings.private_server) prctl(PR_SET_PDEATHSIG, SIGTERM);
  std::signal(SIGPIPE, SIG_IGN);
  vkr::front::run_server(settings);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc > 1 && std::string_view(argv[1]) == vkr::kWorkerFlag) run_worker();
    return run_front(argc, argv);
  } catch (const std::exception& error) {
    vkr::front::log::error(error.what());
    std::_Exit(EXIT_FAILURE);
  }
}
