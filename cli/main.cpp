#include <iostream>

#include "cli/certificate.h"
#include "cli/doctor.h"
#include "cli/install.h"
#include "cli/run.h"
#include "cli/selftest.h"
#include "cli/status.h"
#include "cli/text_table.h"
#include "common/base/text.h"
#include "common/settings/command_line.h"
#include "common/settings/token_file.h"

namespace vkr::cli {
namespace {

// Holds the arguments of whichever verb is chosen.
class Command {
 public:
  Command() {
    add_client_verbs();
    add_token_verbs();
    add_certificate_verb();
#ifdef _WIN32
    add_install_verbs(line_);
#endif
  }

  int execute(int argc, char** argv) {
    const auto exit_code = line_.parse(argc, argv);
    return exit_code.value_or(succeeded_ && std::cout.flush() ? EXIT_SUCCESS : EXIT_FAILURE);
  }

 private:
  CommandLine client_verb(const std::string& name, const std::string& purpose,
                          const std::string& example, std::function<void()> action) {
    CommandLine verb = line_.verb(name, purpose, example, std::move(action));
    ClientSettings unused;
    verb.settings(client_table(unused), flags_);
    return verb;
  }

  void add_client_verbs() {
    auto verb = client_verb("run", "Run a program on a server's GPU, or on a private local server",
                            "vkremote run --server gpu1 -- vkcube",
                            [this] { run(program_, flags_, run_options_); });
    verb.flag("--summary", "At the end, print the traffic and the calls that waited most",
              run_options_.summary);
    verb.flag("--zink", "Run the program's OpenGL there too, through Mesa's Zink",
              run_options_.zink);
    verb.command_operand("PROGRAM", "The program and its arguments", program_);

    client_verb("doctor", "Check each step from a program to the GPU",
                "vkremote doctor --server gpu1", [this] { succeeded_ = doctor(flags_); });

    verb = client_verb("selftest", "Run checked work on each GPU of a server",
                       "vkremote selftest --server gpu1",
                       [this] { succeeded_ = run_selftest(flags_, json_); });
    verb.flag("--json", "Print JSON", json_);

    verb = client_verb(
        "status", "Show the servers' GPUs and sessions", "vkremote status --server gpu1 --watch",
        [this] { succeeded_ = show_status(load_client_settings(flags_), json_, watch_); });
    verb.flag("--json", "Print JSON", json_);
    verb.flag("--watch", "Show it anew every second", watch_);

    verb = client_verb("end", "End one of your sessions, or anyone's as an admin",
                       "vkremote end 12 --server gpu1",
                       [this] { end_session(load_client_settings(flags_), operand_); });
    verb.operand("SESSION", "Its number in `vkremote status`", operand_);
  }

  void add_token_verbs() {
    auto token = line_.verb("token", "Manage a server's users; a running server follows at once",
                            "vkremote token add alice --tokens /etc/vkremote/tokens");
    auto add = token.verb("add", "Make a user's token and print it; only its digest is stored",
                          "vkremote token add alice --tokens tokens > alice.token", [this] {
                            std::cout << add_token(token_file_, operand_, admin_) << '\n';
                          });
    add.flag("--admin", "Let the user see and end every session", admin_);
    auto list = token.verb("list", "List the users", "vkremote token list --tokens tokens",
                           [this] { list_tokens(); });
    auto revoke = token.verb("revoke", "Remove a user's token, which ends that user's sessions",
                             "vkremote token revoke alice --tokens tokens",
                             [this] { revoke_token(token_file_, operand_); });
    for (CommandLine* verb : {&add, &revoke}) verb->operand("NAME", "The user", operand_);
    for (CommandLine* verb : {&add, &list, &revoke}) {
      verb->option("--tokens", "FILE", "The server's token file (" + token_file_ + ")",
                   token_file_);
    }
  }

  void list_tokens() {
    const TokenList list = read_tokens(token_file_);
    std::vector<Row> rows{{"USER", "ROLE"}};
    for (const TokenEntry& entry : list.entries)
      rows.push_back({entry.user, entry.admin ? "admin" : "user"});
    std::cout << format_table(rows);
    for (const std::string& problem : list.problems)
      std::cerr << concat("vkremote: ", problem, "\n");
    succeeded_ = list.problems.empty();
  }

  void add_certificate_verb() {
    auto verb = line_.verb(
        "cert", "Make a key and a self-signed certificate for a server or a client",
        "vkremote cert gpu1,gpu1.lab.example,192.0.2.7 --cert cert.pem --key key.pem", [this] {
          make_certificate(certificate_);
          std::cerr << concat("vkremote: keep ", certificate_.key_file, " secret. Hand out ",
                              certificate_.cert_file, " for the other side to trust\n");
        });
    verb.operand("NAMES", "Every host name and address that clients use, with commas",
                 certificate_.names);
    verb.option("--cert", "FILE", "Where the certificate goes (cert.pem)", certificate_.cert_file);
    verb.option("--key", "FILE", "Where the key goes (key.pem)", certificate_.key_file);
    verb.option("--days", "COUNT", "How long it is valid (825)", certificate_.days);
  }

  CommandLine line_{"vkremote", "Runs Vulkan programs on the GPU of another machine.",
                    "vkremote run --server gpu1 -- vkcube"};
  FlagValues flags_;
  std::vector<std::string> program_;
  std::string operand_;
  std::string token_file_ = "/etc/vkremote/tokens";
  CertificateRequest certificate_;
  RunOptions run_options_;
  bool json_ = false;
  bool watch_ = false;
  bool admin_ = false;
  bool succeeded_ = true;
};

}  // namespace
}  // namespace vkr::cli

int main(int argc, char** argv) {
  try {
    return vkr::cli::Command().execute(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "vkremote: " << error.what() << '\n';
    return EXIT_FAILURE;
  }
}
