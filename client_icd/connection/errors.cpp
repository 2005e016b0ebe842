#include "client_icd/connection/errors.h"

namespace vkr::client {
namespace {

thread_local Command entry = Command::kNone;

}  // namespace

void enter(Command command) { entry = command; }
Command current_entry() { return entry; }

}  // namespace vkr::client
