// What an owner sees on a new server: selftest, and drivers that give no device.

#include "tests/end_to_end/fixture.h"
#include "tests/service/lab.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

Outcome selftest_on(const Environment& driver, Words more = {}) {
  const Server server({}, driver);
  more.insert(more.begin(), {"selftest", "--server", server.address()});
  Outcome outcome = vkremote(more);
  EXPECT_THAT(server.log(), testing::Not(testing::HasSubstr("layer: ")));
  return outcome;
}

TEST(Selftest, PassesWhereWorkIsDone) {
  for (const Environment& driver :
       {using_drivers(driver_manifest("lavapipe")), using_drivers(driver_manifest("swiftshader")),
        using_layer("nvidia", true)}) {
    const Outcome outcome = selftest_on(driver);
    EXPECT_EQ(outcome.status, 0) << outcome.output << outcome.errors;
    EXPECT_THAT(outcome.output, testing::ContainsRegex("pass +memory type 0 .* MB/s up"));
  }
}

TEST(Selftest, FailsWhereNothingExecutes) {
  if (kSanitized) GTEST_SKIP() << "a sanitizer's library must be the first to be loaded";
  const Outcome outcome = selftest_on(using_radv("navi21"), {"--json"});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.output,
              testing::ContainsRegex("\"name\": \"compute\",\n *\"result\": \"fail\""));
}

TEST(FirstDay, SoftwareDeviceAndDriverThatDoesNotLoadAreNamed) {
  const TemporaryFolder folder;
  write_file(
      folder.file("nvidia_icd.json"),
      R"({"file_format_version": "1.0.0", "ICD": {"library_path": "libGLX_absent.so.0", "api_version": "1.3.0"}})");
  const Server server(
      {}, using_drivers(folder.file("nvidia_icd.json") + ":" + driver_manifest("lavapipe")));

  for (const std::string& text :
       {vkremote({"doctor", "--server", server.address()}).output,
        vkremote({"status", "--server", server.address()}).output, server.log()}) {
    EXPECT_THAT(text, testing::HasSubstr("software"));
    EXPECT_THAT(text,
                testing::HasSubstr("nvidia_icd.json gives no device: its library does not load"));
  }
}

}  // namespace

}  // namespace vkr::test
