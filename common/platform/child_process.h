#pragma once

#include <string>
#include <vector>

#include "common/platform/descriptor.h"
#include "common/platform/environment.h"

namespace vkr {

// Runs a program to its end and passes on the signals that other processes send to this one.
// Returns how it ended, for exit_like. Throws std::system_error if it cannot be started.
int run_child(const std::vector<std::string>& command, const Variables& variables);

// Ends this process as the child ended: with its exit code, or by its signal.
[[noreturn]] void exit_like(int status);

// What run_child returns for a program that exits with this code.
int status_of_exit_code(int code);

// A program that runs beside this one, away from the terminal, and whose standard error this one
// reads.
class BackgroundProcess {
 public:
  // `arguments` has the program's name first. Throws std::system_error.
  BackgroundProcess(const std::string& program, const std::vector<std::string>& arguments);

  // The next line of its standard error. False once that has closed.
  bool read_line(std::string& line);

  void ask_to_stop() const;

  // Waits for its end, and says what that was: "exited with status 1".
  std::string wait() const;

 private:
  int id_ = 0;
  Descriptor errors_;
  std::string unread_;
};

}  // namespace vkr
