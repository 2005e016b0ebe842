// What is particular to the client on Windows: its DLL, its memory, its files and its sockets.
#include <windows.h>

#include <atomic>
#include <fstream>
#include <thread>

#include "common/base/text.h"
#include "common/platform/environment.h"
#include "tests/end_to_end/fixture.h"
#include "tests/link/faulty_link.h"

namespace vkr::test {
namespace {

constexpr uint32_t kCheckedWords = 1 << 16;

// One dispatch on fresh input, with its result compared.
struct CheckedWork {
  explicit CheckedWork(const Gpu& device) : gpu(device) {}

  bool is_right(uint32_t seed) const {
    fill_with_noise(input.words(), seed);
    return computes_on_present_input(seed);
  }

  bool computes_on_present_input(uint32_t seed) const {
    gpu.run([&](auto commands) { kernel.dispatch(commands, {kCheckedWords, 3, seed}); });
    return std::ranges::equal(input.words(), output.words(),
                              [seed](uint32_t in, uint32_t out) { return out == 3 * in + seed; });
  }

  const Gpu& gpu;
  const Buffer input{gpu, kCheckedWords * sizeof(uint32_t)};
  const Buffer output{gpu, input.size()};
  const Kernel kernel{gpu, input, output};
};

// Shows each exception of the process to a function, for a scope.
using ExceptionWatch = std::unique_ptr<void, decltype(&RemoveVectoredExceptionHandler)>;
ExceptionWatch watch_exceptions(PVECTORED_EXCEPTION_HANDLER handler) {
  return {AddVectoredExceptionHandler(1, handler), RemoveVectoredExceptionHandler};
}

using WindowsClient = GpuTest;

TEST_F(WindowsClient, CheckedWorkSurvivesAHundredCuts) {
  FaultyLink link(variable("VKREMOTE_SERVER"));
  const ScopedEnvironment setting(
      {{"VKREMOTE_SERVER", link.address()}, {"VKREMOTE_LOG", std::string("error")}});
  const Gpu device;
  const CheckedWork work(device);
  link.cut_at_random(1, 1 << 20);
  for (uint32_t round = 0; link.cuts(false) + link.cuts(true) < 100; ++round) {
    ASSERT_TRUE(work.is_right(round)) << round;
  }
  link.cut_at_random(1, 0);
  EXPECT_TRUE(work.is_right(0));
}

TEST_F(WindowsClient, WritesToQuietPagesArriveWithNoException) {
  static std::atomic<int> faults;
  const auto watch = watch_exceptions([](EXCEPTION_POINTERS* exception) -> LONG {
    const DWORD code = exception->ExceptionRecord->ExceptionCode;
    faults += code == EXCEPTION_ACCESS_VIOLATION || code == EXCEPTION_GUARD_PAGE ? 1 : 0;
    return EXCEPTION_CONTINUE_SEARCH;
  });
  const CheckedWork work(gpu());
  ASSERT_TRUE(work.is_right(1));
  for (int round = 0; round < 20; ++round) ASSERT_TRUE(work.computes_on_present_input(2));
  const TemporaryFolder folder;
  write_file(folder.file("data"), "\x11\x11\x11\x11");
  HANDLE file =
      CreateFileA(folder.file("data").c_str(), GENERIC_READ, 0, nullptr, OPEN_EXISTING, 0, nullptr);

  DWORD count = 0;
  EXPECT_TRUE(ReadFile(file, &work.input[50'000], 4, &count, nullptr));
  CloseHandle(file);
  work.input[7] = 5;

  EXPECT_TRUE(work.computes_on_present_input(3));
  EXPECT_EQ(work.input[50'000], 0x11111111);
  EXPECT_EQ(faults, 0);
}

TEST_F(WindowsClient, OffersNoHandlesAndNoExclusiveFullScreen) {
  for (const char* name :
       {"VK_KHR_external_memory_win32", "VK_KHR_external_semaphore_win32",
        "VK_EXT_full_screen_exclusive", "VK_KHR_external_memory_fd", "VK_EXT_map_memory_placed"}) {
    EXPECT_FALSE(has_extension(gpu().physical(), name)) << name;
  }
}

TEST_F(WindowsClient, ReadsNotepadsFilesFromAFolderWithAnyName) {
  const TemporaryFolder folder;
  const std::filesystem::path roaming = folder.file("Zoë 日本語 😀");
  create_directories(roaming / "vkremote");
  const std::u16string text = u"\ufeff# Zoë\r\nserver = \"" +
                              std::filesystem::path(variable("VKREMOTE_SERVER")).u16string() +
                              u"\"\r\n";
  std::ofstream(roaming / "vkremote" / "client.toml", std::ios::binary)
      << std::string_view(reinterpret_cast<const char*>(text.data()), 2 * text.size());
  const ScopedEnvironment setting(
      {{"APPDATA", roaming.string()}, {"VKREMOTE_SERVER", std::nullopt}});
  const Gpu device;
  EXPECT_TRUE(CheckedWork(device).is_right(1));
}

TEST_F(WindowsClient, MessagesReachTheDebuggersOutput) {
  static std::string seen;
  const auto watch = watch_exceptions([](EXCEPTION_POINTERS* exception) -> LONG {
    const EXCEPTION_RECORD& record = *exception->ExceptionRecord;
    if (record.ExceptionCode == DBG_PRINTEXCEPTION_C) {
      seen += reinterpret_cast<const char*>(record.ExceptionInformation[1]);
    }
    return EXCEPTION_CONTINUE_SEARCH;
  });
  const ScopedEnvironment setting(Environment{{"VKREMOTE_LOG", "loud"}});
  const CapturedStderr captured;
  const Gpu device;
  EXPECT_THAT(seen, testing::HasSubstr("vkremote: VKREMOTE_LOG is 'loud'"));
  EXPECT_THAT(captured.text(), testing::HasSubstr("vkremote: VKREMOTE_LOG is 'loud'"));
}

// The loader frees the DLL with each instance.
TEST_F(WindowsClient, SurvivesFreeLibraryAndThreadsThatEnd) {
  for (uint32_t round = 0; round < 5; ++round) {
    std::thread([round] {
      const Gpu device;
      EXPECT_TRUE(CheckedWork(device).is_right(round));
    }).join();
  }
  EXPECT_NE(GetModuleHandleW(L"vkremote_icd.dll"), nullptr);
}

void exit_in_mid_work() {
  static const Gpu* const device = new Gpu;
  static std::atomic<uint32_t> rounds;
  std::thread([] {
    for (const CheckedWork work(*device); work.is_right(rounds);) ++rounds;
  }).detach();
  eventually([] { return rounds > 3; });
  ExitProcess(7);
}

// Windows calls this function as it does a DLL's clean-up, after it has ended the other threads.
void exit_and_destroy_late() {
  auto* device = new Gpu;
  CheckedWork(*device).is_right(1);
  const DWORD slot = FlsAlloc([](void* late) {
    delete static_cast<Gpu*>(late);
    TerminateProcess(GetCurrentProcess(), 8);
  });
  FlsSetValue(slot, device);
  ExitProcess(7);
}

TEST_F(WindowsClient, ExitProcessEndsAProgramInMidWork) {
  EXPECT_EXIT(exit_in_mid_work(), testing::ExitedWithCode(7), "");
}

TEST_F(WindowsClient, CallsDuringExitProcessReturn) {
  EXPECT_EXIT(exit_and_destroy_late(), testing::ExitedWithCode(8), "");
}

}  // namespace
}  // namespace vkr::test
