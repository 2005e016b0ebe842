// Runs the end-to-end tests against the server that the environment names.
#include "common/platform/environment.h"
#include "tests/end_to_end/fixture.h"

namespace vkr::test {

const Configuration& configuration() {
  static const Configuration chosen{.unoptimised = variable("VKREMOTE_DISABLE") == "all"};
  return chosen;
}

std::string shared_server_errors() { return read_file(variable("TEST_SERVER_LOG")); }

}  // namespace vkr::test

int main(int argc, char** argv) {
  testing::InitGoogleMock(&argc, argv);
  return RUN_ALL_TESTS();
}
