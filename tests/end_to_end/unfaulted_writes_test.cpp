// Mapped pages that change with no page fault of this process.

#include <fcntl.h>
#include <linux/io_uring.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#include <thread>

#include "common/platform/descriptor.h"
#include "tests/end_to_end/fixture.h"
#include "tests/support/buffer.h"

namespace vkr::test {
namespace {

class UnfaultedWrites : public GpuTest {
 protected:
  uint32_t device_reads() {
    gpu().run([&](VkCommandBuffer commands) {
      const VkBufferCopy word{0, 0, 4};
      vkCmdCopyBuffer(commands, staging, result_, 1, &word);
    });
    return result_[0];
  }

  // Long enough for pages that stay the same to be protected.
  void stay_quiet() {
    for (int i = 0; i < 30; ++i) {
      device_reads();
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
  }

  void TearDown() override {}  // The buffers go before the device.

  const Buffer staging{gpu(), 1 << 20};

 private:
  const Buffer result_{gpu(), 4};
};

TEST_F(UnfaultedWrites, ReadIntoARegisteredBufferOfIoUring) {
  io_uring_params layout{};
  const Descriptor ring(static_cast<int>(syscall(SYS_io_uring_setup, 1, &layout)));
  const iovec whole{staging.bytes().data(), staging.bytes().size()};
  if (!ring || syscall(SYS_io_uring_register, ring.get(), IORING_REGISTER_BUFFERS, &whole, 1) < 0)
    GTEST_SKIP() << "this process may not use io_uring";
  const auto map = [&](off_t part) {
    return mmap(nullptr, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, ring.get(), part);
  };
  auto* indices = static_cast<uint32_t*>(map(IORING_OFF_SQ_RING));
  auto* request = static_cast<io_uring_sqe*>(map(IORING_OFF_SQES));
  const Descriptor file(memfd_create("asset", 0));
  const uint32_t word = 0xabcd;
  ASSERT_EQ(write(file.get(), &word, sizeof(word)), sizeof(word));
  stay_quiet();

  request->opcode = IORING_OP_READ_FIXED;
  request->fd = file.get();
  request->addr = reinterpret_cast<uintptr_t>(whole.iov_base);
  request->len = sizeof(word);
  indices[layout.sq_off.tail / sizeof(uint32_t)] = 1;
  ASSERT_EQ(syscall(SYS_io_uring_enter, ring.get(), 1, 1, IORING_ENTER_GETEVENTS, 0, 0), 1);

  EXPECT_EQ(device_reads(), word);
  munmap(indices, 4096);
  munmap(request, 4096);
}

TEST_F(UnfaultedWrites, PageThatIsGivenBackToTheKernel) {
  staging[0] = 7;
  stay_quiet();

  ASSERT_EQ(madvise(staging.bytes().data(), 4096, MADV_DONTNEED), 0);

  EXPECT_EQ(device_reads(), 0);
}

TEST_F(UnfaultedWrites, WriteOfAnotherProcess) {
  const Descriptor memory(::open("/proc/self/mem", O_RDWR));
  stay_quiet();

  const pid_t child = fork();
  if (child == 0) {
    const uint32_t word = 5;
    _exit(pwrite(memory.get(), &word, sizeof(word), reinterpret_cast<off_t>(&staging[0])) ==
                  sizeof(word)
              ? 0
              : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  ASSERT_EQ(status, 0);

  EXPECT_EQ(device_reads(), 5);
}

}  // namespace

}  // namespace vkr::test
