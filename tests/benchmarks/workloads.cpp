#include "tests/benchmarks/workloads.h"

#include <cstring>
#include <deque>
#include <random>
#include <thread>

#include "tests/benchmarks/sockets.h"
#include "tests/support/canvas.h"

namespace vkr::test {
namespace {

constexpr size_t kMebibyte = 1 << 20;

template <typename Work>
Seconds timed(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::steady_clock::now() - start;
}

void require(bool right) {
  if (!right) throw std::runtime_error("the device gave a wrong result");
}

// Different at each call, so that no cache or differ can have seen it.
void fill_with_new_noise(std::span<uint32_t> words) {
  std::random_device entropy;
  fill_with_noise(words, uint64_t{entropy()} << 32 | entropy());
}

// The word on which a span ends.
class Probe {
 public:
  Probe(const Gpu& gpu, bool blind)
      : blind_(blind),
        word_(gpu, 4, kStorageUsage, blind ? Placement::kDevice : Placement::kCoherent) {}

  const Buffer& buffer() const { return word_; }
  void expect(uint32_t value) const { require(blind_ || word_[0] == value); }

  void copy_word(VkCommandBuffer commands, VkBuffer from, VkDeviceSize offset) const {
    const VkBufferCopy region{offset, 0, 4};
    full_barrier(commands);
    vkCmdCopyBuffer(commands, from, word_, 1, &region);
  }

  void expect_corner(const Canvas& canvas, uint32_t colour) const {
    const VkBufferImageCopy corner{.imageSubresource = kColourLayer, .imageExtent = {1, 1, 1}};
    canvas.gpu.run([&](auto commands) {
      vkCmdCopyImageToBuffer(commands, canvas.target.image, VK_IMAGE_LAYOUT_GENERAL, word_, 1,
                             &corner);
    });
    expect(colour);
  }

 private:
  bool blind_;
  Buffer word_;
};

// Frames of rectangles with push constants, each recorded anew and waited for.
class Frames : public Workload {
 public:
  Frames(const Gpu& gpu, const WorkloadOptions& options, uint32_t side, uint32_t rectangle_side)
      : canvas_(gpu, side),
        layout_(gpu.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                           {.pushConstantRangeCount = 1, .pPushConstantRanges = &kVertexRange})),
        pipeline_(GraphicsRecipe(gpu, layout_, canvas_.pass, side).create()),
        probe_(gpu, options.blind),
        commands_(gpu.allocate()),
        rectangles_(options.size) {
    std::minstd_rand random(1);
    const float extent = 2 * static_cast<float>(rectangle_side) / static_cast<float>(side);
    std::uniform_real_distribution<float> place(-1, 1 - extent);
    for (Rectangle& rectangle : rectangles_) {
      const float left = place(random), top = place(random);
      rectangle = {left, top, left + extent, top + extent};
    }
    rectangles_.back() = {-1, -1, extent - 1, extent - 1};
  }

  Seconds run(uint32_t count) override {
    return timed([&] {
      for (uint32_t i = 0; i < count; ++i) frame();
      check();
    });
  }

 protected:
  // Returns the time that the draw commands took to record.
  Seconds frame() {
    Seconds recording{};
    record(
        commands_,
        [&](auto commands) {
          canvas_.begin(commands);
          vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline_);
          recording = timed([&] {
            for (Rectangle rectangle : rectangles_) {
              rectangle.colour = ++colour_;
              vkCmdPushConstants(commands, layout_, kVertexRange.stageFlags, 0, sizeof(rectangle),
                                 &rectangle);
              vkCmdDraw(commands, 6, 1, 0, 0);
            }
          });
          vkCmdEndRenderPass(commands);
        },
        VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT);
    canvas_.gpu.submit_and_wait(commands_);
    return recording;
  }

  void check() const { probe_.expect_corner(canvas_, colour_); }

 private:
  static constexpr VkPushConstantRange kVertexRange{VK_SHADER_STAGE_VERTEX_BIT, 0,
                                                    sizeof(Rectangle)};

  Canvas canvas_;
  Owned<VkPipelineLayout> layout_;
  Owned<VkPipeline> pipeline_;
  Probe probe_;
  VkCommandBuffer commands_;
  std::vector<Rectangle> rectangles_;
  uint32_t colour_ = 0;
};

// Counts only the time inside vkCmdPushConstants and vkCmdDraw. The frames are still checked.
class Recording : public Frames {
 public:
  using Frames::Frames;

  Seconds run(uint32_t count) override {
    Seconds total{};
    for (uint32_t i = 0; i < count; ++i) total += frame();
    check();
    return total;
  }
};

// Creates, queries, binds and destroys buffers of ever new sizes, and a quarter as many images
// with views, in 50 shapes.
class Objects : public Workload {
 public:
  Objects(const Gpu& gpu, const WorkloadOptions& options)
      : gpu_(gpu),
        size_(options.size),
        probe_(gpu, options.blind),
        memory_(allocate_memory(gpu, {4 * kMebibyte, 1, ~0U}, Placement::kDevice)) {}

  Seconds run(uint32_t count) override {
    return timed([&] {
      for (uint32_t i = 0; i < count; ++i) round();
    });
  }

 private:
  void round() {
    std::vector<Owned<VkBuffer>> buffers(size_);
    std::vector<Owned<VkImage>> images(size_ / 4);
    std::vector<Owned<VkImageView>> views(images.size());
    VkMemoryRequirements needs;
    for (auto& buffer : buffers) {
      const VkDeviceSize size = 4 + ++serial_ % (2 * kMebibyte);
      buffer = gpu_.create(vkCreateBuffer, vkDestroyBuffer, {.size = size, .usage = kStorageUsage});
      vkGetBufferMemoryRequirements(gpu_, buffer, &needs);
      require(needs.size >= size);
      VK_CHECK(vkBindBufferMemory(gpu_, buffer, memory_, needs.alignment));
    }
    for (uint32_t i = 0; i < images.size(); ++i) {
      images[i] = gpu_.create(vkCreateImage, vkDestroyImage, square_image(16 + 4 * (i % 50)));
      vkGetImageMemoryRequirements(gpu_, images[i], &needs);
      VK_CHECK(vkBindImageMemory(gpu_, images[i], memory_, needs.alignment));
      views[i] = gpu_.create(vkCreateImageView, vkDestroyImageView,
                             {.image = images[i],
                              .viewType = VK_IMAGE_VIEW_TYPE_2D,
                              .format = kColourFormat,
                              .subresourceRange = kColourRange});
    }
    views.clear();
    images.clear();
    const Owned<VkBuffer> last = std::move(buffers.back());
    buffers.clear();
    gpu_.run([&](auto commands) {
      vkCmdFillBuffer(commands, last, 0, 4, serial_);
      probe_.copy_word(commands, last, 0);
    });
    probe_.expect(serial_);
  }

  const Gpu& gpu_;
  uint32_t size_;
  Probe probe_;
  Owned<VkDeviceMemory> memory_;
  uint32_t serial_ = 0;
};

// Writes four bytes, dispatches, waits and reads, beside `size` mebibytes of idle mapped memory.
class Dispatches : public Workload {
 public:
  Dispatches(const Gpu& gpu, const WorkloadOptions& options)
      : gpu_(gpu),
        blind_(options.blind),
        input_(gpu, options.blind),
        output_(gpu, options.blind),
        kernel_(gpu, input_.buffer(), output_.buffer()),
        commands_(gpu.recorded([&](auto commands) { kernel_.dispatch(commands, {.factor = 3}); })) {
    if (options.size == 0) return;
    constexpr VkBufferUsageFlags kEveryUsage = 0x1ff | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT;
    idle_ = std::make_unique<Buffer>(gpu, options.size * kMebibyte, kEveryUsage);
  }

  Seconds run(uint32_t count) override {
    return timed([&] {
      for (uint32_t i = 0; i < count; ++i) {
        if (!blind_) input_.buffer()[0] = ++value_;
        gpu_.submit_and_wait(commands_);
        output_.expect(3 * value_);
      }
    });
  }

 private:
  const Gpu& gpu_;
  bool blind_;
  Probe input_, output_;
  Kernel kernel_;
  VkCommandBuffer commands_;
  std::unique_ptr<Buffer> idle_;
  uint32_t value_ = 0;
};

// The same beside `size` mappings of 64 KiB, each of which has been written.
class DispatchesAmongMappings : public Dispatches {
 public:
  DispatchesAmongMappings(const Gpu& gpu, uint32_t count) : Dispatches(gpu, {}) {
    for (uint32_t i = 0; i < count; ++i) {
      std::ranges::fill(buffers_.emplace_back(gpu, size_t{64} << 10).words(), i);
    }
  }

 private:
  std::deque<Buffer> buffers_;
};

// Fills a new mapping once, as a program does with a model's weights. Only sending it is timed.
class Weights : public Workload {
 public:
  Weights(const Gpu& gpu, uint32_t mebibytes)
      : gpu_(gpu), size_(VkDeviceSize{mebibytes} * kMebibyte - 4096), probe_(gpu, false) {}

  Seconds run(uint32_t count) override {
    Seconds total{};
    for (uint32_t i = 0; i < count; ++i) {
      const Buffer weights(gpu_, size_, VK_BUFFER_USAGE_TRANSFER_SRC_BIT);
      fill_with_new_noise(weights.words());
      total += timed([&] {
        gpu_.run([&](auto commands) { probe_.copy_word(commands, weights, size_ - 4); });
        probe_.expect(weights.words().back());
      });
    }
    return total;
  }

 private:
  const Gpu& gpu_;
  VkDeviceSize size_;  // lavapipe allocates less than 2 GiB at once.
  Probe probe_;
};

// Copies data through a staging buffer into device memory, and reads its last word back.
struct Uploader {
  Uploader(const Gpu& gpu, size_t size)
      : gpu(gpu),
        staging(gpu, size, VK_BUFFER_USAGE_TRANSFER_SRC_BIT),
        local(gpu, size, kCopyUsage, Placement::kDevice),
        probe(gpu, false) {}

  void upload(std::span<const uint32_t> data) const {
    staging.write(data.data(), data.size_bytes());
    gpu.run([&](auto commands) {
      copy_buffer(commands, staging, local);
      probe.copy_word(commands, local, local.size() - 4);
    });
    probe.expect(data.back());
  }

  const Gpu& gpu;
  Buffer staging, local;
  Probe probe;
};

// Moves new noise at each repetition.
class NoiseMover : public Workload {
 public:
  explicit NoiseMover(uint32_t mebibytes) : data_(mebibytes * kMebibyte / 4) {}

  Seconds run(uint32_t count) final {
    Seconds total{};
    for (uint32_t i = 0; i < count; ++i) {
      fill_with_new_noise(data_);
      total += timed([&] { move(data_); });
    }
    return total;
  }

 private:
  virtual void move(std::span<const uint32_t> data) = 0;

  std::vector<uint32_t> data_;
};

class Upload : public NoiseMover {
 public:
  Upload(const Gpu& gpu, uint32_t mebibytes)
      : NoiseMover(mebibytes), uploader_(gpu, mebibytes * kMebibyte) {}

 private:
  void move(std::span<const uint32_t> data) override { uploader_.upload(data); }

  Uploader uploader_;
};

class UpAndBack : public NoiseMover {
 public:
  UpAndBack(const Gpu& gpu, uint32_t mebibytes)
      : NoiseMover(mebibytes),
        uploader_(gpu, mebibytes * kMebibyte),
        readback_(gpu, mebibytes * kMebibyte, VK_BUFFER_USAGE_TRANSFER_DST_BIT) {}

 private:
  void move(std::span<const uint32_t> data) override {
    uploader_.upload(data);
    uploader_.gpu.run([&](auto commands) { copy_buffer(commands, uploader_.local, readback_); });
    require(std::memcmp(readback_.bytes().data(), data.data(), data.size_bytes()) == 0);
  }

  Uploader uploader_;
  Buffer readback_;
};

// The floor for UpAndBack: the same bytes over bare TCP, there and then back.
class BareTcp : public NoiseMover {
 public:
  explicit BareTcp(uint32_t mebibytes)
      : NoiseMover(mebibytes), far_(mebibytes * kMebibyte), near_(far_.size()) {}

 private:
  void move(std::span<const uint32_t> data) override {
    const std::jthread echo([this] {
      if (!server_.receive_all(far_) || !server_.send_all(far_)) server_.stop_sending();
    });
    require(client_.send_all(std::as_bytes(data)) && client_.receive_all(near_));
  }

  std::vector<std::byte> far_, near_;
  Socket listener_ = Socket::listen();
  Socket client_ = Socket::connect(listener_.port());
  Socket server_ = listener_.accept();
};

// Maps eight times `size` mebibytes, and touches only `size` of them.
class SparseMapping : public Workload {
 public:
  SparseMapping(const Gpu& gpu, uint32_t mebibytes)
      : gpu_(gpu),
        probe_(gpu, false),
        buffer_(gpu.create(vkCreateBuffer, vkDestroyBuffer,
                           {.size = 8 * kMebibyte * mebibytes, .usage = kCopyUsage})) {
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(gpu, buffer_, &needs);
    memory_ = allocate_memory(gpu, needs, Placement::kCoherent);
    VK_CHECK(vkBindBufferMemory(gpu, buffer_, memory_, 0));
    void* mapped = nullptr;
    VK_CHECK(vkMapMemory(gpu, memory_, 0, VK_WHOLE_SIZE, 0, &mapped));
    touched_ = {static_cast<uint32_t*>(mapped), mebibytes * kMebibyte / 4};
  }

  Seconds run(uint32_t count) override {
    return timed([&] {
      for (uint32_t i = 0; i < count; ++i) {
        fill_with_new_noise(touched_);
        gpu_.run([&](auto c) { probe_.copy_word(c, buffer_, touched_.size_bytes() - 4); });
        probe_.expect(touched_.back());
      }
    });
  }

 private:
  const Gpu& gpu_;
  Probe probe_;
  Owned<VkDeviceMemory> memory_;
  Owned<VkBuffer> buffer_;
  std::span<uint32_t> touched_;
};

// From vkCreateInstance to the first picture, uploading the same `size` mebibytes at each start.
class StartUp : public Workload {
 public:
  explicit StartUp(uint32_t mebibytes) : assets_(mebibytes * kMebibyte / 4) {
    fill_with_new_noise(assets_);
  }

  Seconds run(uint32_t count) override {
    Seconds total{};
    for (uint32_t i = 0; i < count; ++i) total += start();
    return total;
  }

 private:
  Seconds start() const {
    const auto begin = std::chrono::steady_clock::now();
    const Gpu gpu;
    if (!assets_.empty()) Uploader(gpu, assets_.size() * 4).upload(assets_);
    const Canvas canvas(gpu, 256);
    const auto pipeline = canvas.make_pipeline();
    const Buffer picture(gpu, VkDeviceSize{4} * canvas.side * canvas.side, kCopyUsage);
    gpu.run([&](auto commands) {
      canvas.paint(commands, pipeline);
      full_barrier(commands);
      canvas.target.copy_to(commands, picture);
    });
    require(picture.words().back() == kRed);
    return std::chrono::steady_clock::now() - begin;
  }

  std::vector<uint32_t> assets_;
};

// Uploads the same noise in every run, a layer at a time through one staging buffer.
class ModelLoad : public Workload {
 public:
  explicit ModelLoad(uint32_t mebibytes) : layers_(mebibytes / kLayerMebibytes) {}

  Seconds run(uint32_t count) override {
    std::vector<uint32_t> layer(kLayerMebibytes * kMebibyte / 4);
    Seconds total{};
    for (uint32_t i = 0; i < count; ++i) {
      const Gpu gpu;
      const Uploader uploader(gpu, layer.size() * 4);
      for (uint32_t seed = 1; seed <= layers_; ++seed) {
        fill_with_noise(layer, seed);
        total += timed([&] { uploader.upload(layer); });
      }
    }
    return total;
  }

 private:
  static constexpr uint32_t kLayerMebibytes = 128;
  uint32_t layers_;
};

}  // namespace

std::unique_ptr<Workload> make_device_workload(std::string_view name, const Gpu& gpu,
                                               const WorkloadOptions& options) {
  if (name == "draws") return std::make_unique<Frames>(gpu, options, 512, 4);
  if (name == "fill") return std::make_unique<Frames>(gpu, options, 512, 88);
  if (name == "tiny_frames") return std::make_unique<Frames>(gpu, options, 8, 4);
  if (name == "record") return std::make_unique<Recording>(gpu, options, 512, 4);
  if (name == "objects") return std::make_unique<Objects>(gpu, options);
  if (name == "dispatch") return std::make_unique<Dispatches>(gpu, options);
  if (name == "dispatch_among") return std::make_unique<DispatchesAmongMappings>(gpu, options.size);
  if (name == "weights") return std::make_unique<Weights>(gpu, options.size);
  if (name == "upload") return std::make_unique<Upload>(gpu, options.size);
  if (name == "transfer") return std::make_unique<UpAndBack>(gpu, options.size);
  if (name == "mapping") return std::make_unique<SparseMapping>(gpu, options.size);
  return nullptr;
}

std::unique_ptr<Workload> make_whole_workload(std::string_view name,
                                              const WorkloadOptions& options) {
  if (name == "start") return std::make_unique<StartUp>(options.size);
  if (name == "model") return std::make_unique<ModelLoad>(options.size);
  if (name == "tcp") return std::make_unique<BareTcp>(options.size);
  return nullptr;
}

}  // namespace vkr::test
