#pragma once

#include <array>

#include "tests/support/kernel.h"

namespace vkr::test {

inline constexpr VkFormat kColourFormat = VK_FORMAT_R8G8B8A8_UNORM;
inline constexpr VkImageSubresourceRange kColourRange{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
inline constexpr VkImageSubresourceLayers kColourLayer{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
inline constexpr VkImageUsageFlags kCanvasUsage =
    VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT |
    VK_IMAGE_USAGE_TRANSFER_DST_BIT | VK_IMAGE_USAGE_SAMPLED_BIT;

// Pixels as words.
inline constexpr uint32_t kBlank = 0;
inline constexpr uint32_t kRed = 0xff0000ff;
inline constexpr uint32_t kGreen = 0xff00ff00;
inline constexpr uint32_t kBlue = 0xffff0000;

VkImageCreateInfo square_image(uint32_t side, VkImageUsageFlags usage = kCanvasUsage);

// A colour image with its memory and a view. The tests keep images in the general layout.
struct Image {
  Image(const Gpu& gpu, const VkImageCreateInfo& info, Placement placement = Placement::kDevice);

  // Discards the content and enters the general layout.
  void prepare(VkCommandBuffer commands) const;
  void copy_to(VkCommandBuffer commands, VkBuffer buffer) const;
  std::vector<uint32_t> pixels(const Gpu& gpu) const;

  VkExtent3D extent;
  Owned<VkDeviceMemory> memory;
  Owned<VkImage> image;
  Owned<VkImageView> view;
};

// One subpass that clears and stores one colour attachment.
Owned<VkRenderPass> make_render_pass(const Gpu& gpu);

// The push constants of rectangle.vert, which takes six vertices. Edges are in clip space.
struct Rectangle {
  float left = -1;
  float top = -1;
  float right = 1;
  float bottom = 1;
  uint32_t colour = kRed;
};

// The state of a pipeline that draws a Rectangle, open to changes before create().
struct GraphicsRecipe {
  GraphicsRecipe(const Gpu& gpu, VkPipelineLayout layout, VkRenderPass pass, uint32_t side);
  GraphicsRecipe(const GraphicsRecipe&) = delete;
  GraphicsRecipe& operator=(const GraphicsRecipe&) = delete;

  void make_dynamic(std::vector<VkDynamicState> states);
  Owned<VkPipeline> create(VkPipelineCache cache = VK_NULL_HANDLE) const;

  VkDevice device;
  Owned<VkShaderModule> vertex_shader;
  Owned<VkShaderModule> fragment_shader;
  std::array<VkPipelineShaderStageCreateInfo, 2> stages;
  VkViewport viewport;
  VkRect2D scissor;
  VkPipelineColorBlendAttachmentState attachment{.colorWriteMask = 0xf};
  VkPipelineVertexInputStateCreateInfo vertex_input;
  VkPipelineInputAssemblyStateCreateInfo assembly;
  VkPipelineViewportStateCreateInfo viewports;
  VkPipelineRasterizationStateCreateInfo rasterization;
  VkPipelineMultisampleStateCreateInfo multisample;
  VkPipelineColorBlendStateCreateInfo blend;
  std::vector<VkDynamicState> dynamic_states;
  VkPipelineDynamicStateCreateInfo dynamic{};
  VkGraphicsPipelineCreateInfo info;
};

// A square off-screen target with everything that drawing rectangles on it needs.
struct Canvas {
  explicit Canvas(const Gpu& gpu, uint32_t side = 8);

  void begin(VkCommandBuffer commands,
             VkSubpassContents contents = VK_SUBPASS_CONTENTS_INLINE) const;
  // The same with dynamic rendering.
  void begin_rendering(VkCommandBuffer commands) const;
  void draw(VkCommandBuffer commands, const Rectangle& rectangle) const;
  // A whole render pass that draws one rectangle with `with`.
  void paint(VkCommandBuffer commands, VkPipeline with, const Rectangle& rectangle = {}) const;

  Owned<VkPipeline> make_pipeline() const;
  // The rectangle that covers exactly the pixel with this index.
  Rectangle pixel(uint32_t index, uint32_t colour) const;
  std::vector<uint32_t> pixels() const { return target.pixels(gpu); }

  const Gpu& gpu;
  uint32_t side;
  Image target;
  Owned<VkRenderPass> pass;
  Owned<VkFramebuffer> framebuffer;
  Owned<VkPipelineLayout> layout;
};

}  // namespace vkr::test
