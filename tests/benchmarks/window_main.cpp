// Presents 1280 by 720 pictures to a window on an X server of its own.

#include <iostream>

#include "tests/windows/swapchain.h"

namespace vkr::test {
namespace {

constexpr uint32_t kRowsPerFrame = 4;

void run(bool scrolling, uint32_t frames) {
  const auto server = start_xvfb();
  const auto window = server->open_window(kScreen);
  const Gpu gpu(presenting(window->extension()));
  const Surface surface(gpu, *window);
  Swapchain swapchain(gpu, swapchain_info(surface, kScreen), kScreen.height);
  // The still picture is plain, so that the bytes of the first frame hardly count.
  const codec::Size tall{kScreen.width, 2 * kScreen.height};
  const Pixels picture = scrolling ? grainy_picture(tall, 0) : Pixels(tall.pixels(), 0xff336699);
  swapchain.load(picture);
  gpu.run([](VkCommandBuffer) {});  // The upload is not part of the first frame.

  uint32_t row = 0;
  for (uint32_t frame = 0; frame < frames; ++frame) {
    if (scrolling) swapchain.scroll_to(row = frame * kRowsPerFrame % kScreen.height);
    VK_CHECK(swapchain.show());
  }
  const auto first = picture.begin() + ptrdiff_t{row} * kScreen.width;
  const Pixels last(first, first + static_cast<ptrdiff_t>(kScreen.pixels()));
  if (!eventually([&] { return window->screenshot() == last; })) {
    throw std::runtime_error("the window does not come to show the last picture exactly");
  }
}

}  // namespace
}  // namespace vkr::test

int main(int argc, char** argv) {
  try {
    const std::string_view kind = argc == 3 ? argv[1] : "";
    if (kind != "still" && kind != "scroll") {
      throw std::runtime_error("usage: bench_window still|scroll FRAMES");
    }
    vkr::test::run(kind == "scroll", std::stoul(argv[2]));
  } catch (const std::exception& error) {
    std::cerr << "bench_window: " << error.what() << '\n';
    return 1;
  }
}
