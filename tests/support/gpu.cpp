#include "tests/support/gpu.h"

#include <algorithm>
#include <cstring>

#include "common/base/text.h"
#include "tests/support/files.h"
#include "tests/support/paths.h"

namespace vkr::test {

void check_result(VkResult result, const char* call) {
  if (result != VK_SUCCESS) {
    throw std::runtime_error(concat(call, " returned ", static_cast<int>(result)));
  }
}

Instance::Instance(const std::vector<const char*>& extensions) {
  const auto application = typed<VkApplicationInfo>({.apiVersion = VK_API_VERSION_1_4});
  const auto info = typed<VkInstanceCreateInfo>({
      .pApplicationInfo = &application,
      .enabledExtensionCount = static_cast<uint32_t>(extensions.size()),
      .ppEnabledExtensionNames = extensions.data(),
  });
  VK_CHECK(vkCreateInstance(&info, nullptr, &handle_));
}

Instance::~Instance() { vkDestroyInstance(handle_, nullptr); }

std::vector<VkPhysicalDevice> Instance::physical_devices() const {
  auto devices = enumerate<VkPhysicalDevice>(vkEnumeratePhysicalDevices, handle_);
  const auto version = [](VkPhysicalDevice device) {
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(device, &properties);
    return properties.apiVersion;
  };
  std::stable_sort(devices.begin(), devices.end(),
                   [&](auto a, auto b) { return version(a) > version(b); });
  return devices;
}

bool has_extension(VkPhysicalDevice physical, std::string_view name) {
  const auto all =
      enumerate<VkExtensionProperties>(vkEnumerateDeviceExtensionProperties, physical, nullptr);
  return std::any_of(all.begin(), all.end(), [&](auto& one) { return one.extensionName == name; });
}

void full_barrier(VkCommandBuffer commands) {
  const auto barrier = typed<VkMemoryBarrier>({
      .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
      .dstAccessMask =
          VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT | VK_ACCESS_HOST_READ_BIT,
  });
  vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                       VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                       &barrier, 0, nullptr, 0, nullptr);
}

void record(VkCommandBuffer commands, const Recorder& recorder, VkCommandBufferUsageFlags usage) {
  const auto inheritance = typed<VkCommandBufferInheritanceInfo>();
  const auto begin =
      typed<VkCommandBufferBeginInfo>({.flags = usage, .pInheritanceInfo = &inheritance});
  VK_CHECK(vkBeginCommandBuffer(commands, &begin));
  recorder(commands);
  full_barrier(commands);
  VK_CHECK(vkEndCommandBuffer(commands));
}

Gpu::Gpu(const GpuOptions& options)
    : instance_(options.instance ? options.instance : std::make_shared<Instance>()),
      physical_(instance_->physical_devices().at(options.physical_index)) {
  vkGetPhysicalDeviceProperties(physical_, &properties_);
  vkGetPhysicalDeviceMemoryProperties(physical_, &memory_);
  create_device(options);
  pool_ = command_pool();
  fence_ = fence();
}

void Gpu::create_device(const GpuOptions& options) {
  auto features13 = typed<VkPhysicalDeviceVulkan13Features>({.pNext = options.features});
  auto features12 = typed<VkPhysicalDeviceVulkan12Features>({.pNext = &features13});
  auto features11 = typed<VkPhysicalDeviceVulkan11Features>({.pNext = &features12});
  auto features = typed<VkPhysicalDeviceFeatures2>({.pNext = &features11});
  vkGetPhysicalDeviceFeatures2(physical_, &features);
  features.features.robustBufferAccess = VK_FALSE;
  features13.robustImageAccess = VK_FALSE;

  const auto families =
      enumerate<VkQueueFamilyProperties>(vkGetPhysicalDeviceQueueFamilyProperties, physical_);
  const std::vector<float> priorities(64, 1.0F);
  std::vector<VkDeviceQueueCreateInfo> queue_infos;
  for (uint32_t family = 0; family < families.size(); ++family) {
    queue_infos.push_back(typed<VkDeviceQueueCreateInfo>({
        .queueFamilyIndex = family,
        .queueCount = std::min<uint32_t>(families[family].queueCount,
                                         options.every_queue ? priorities.size() : 1),
        .pQueuePriorities = priorities.data(),
    }));
  }
  const auto info = typed<VkDeviceCreateInfo>({
      .pNext = &features,
      .queueCreateInfoCount = static_cast<uint32_t>(queue_infos.size()),
      .pQueueCreateInfos = queue_infos.data(),
      .enabledExtensionCount = static_cast<uint32_t>(options.extensions.size()),
      .ppEnabledExtensionNames = options.extensions.data(),
  });
  VK_CHECK(vkCreateDevice(physical_, &info, nullptr, &device_));

  for (const auto& created : queue_infos) {
    for (uint32_t index = 0; index < created.queueCount; ++index) {
      Queue& queue = queues_.emplace_back(Queue{.family = created.queueFamilyIndex});
      vkGetDeviceQueue(device_, queue.family, index, &queue.handle);
    }
  }
  std::stable_partition(queues_.begin(), queues_.end(), [&](const Queue& queue) {
    return (families[queue.family].queueFlags & VK_QUEUE_GRAPHICS_BIT) != 0;
  });
}

Gpu::~Gpu() {
  vkDeviceWaitIdle(device_);
  fence_.reset();
  pool_.reset();
  vkDestroyDevice(device_, nullptr);
}

PFN_vkVoidFunction Gpu::proc(const char* name) const {
  const PFN_vkVoidFunction function = vkGetDeviceProcAddr(device_, name);
  if (function == nullptr) throw std::runtime_error(concat("the device has no ", name));
  return function;
}

Owned<VkFence> Gpu::fence(VkFenceCreateFlags flags) const {
  return create(vkCreateFence, vkDestroyFence, {.flags = flags});
}

Owned<VkSemaphore> Gpu::timeline(uint64_t value) const {
  const auto type = typed<VkSemaphoreTypeCreateInfo>(
      {.semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE, .initialValue = value});
  return create(vkCreateSemaphore, vkDestroySemaphore, {.pNext = &type});
}

Owned<VkCommandPool> Gpu::command_pool() const {
  return create(
      vkCreateCommandPool, vkDestroyCommandPool,
      {.flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, .queueFamilyIndex = family()});
}

Owned<VkShaderModule> Gpu::shader(std::string_view name) const {
  const auto code = shader_code(name);
  return create(vkCreateShaderModule, vkDestroyShaderModule,
                {.codeSize = code.size() * sizeof(uint32_t), .pCode = code.data()});
}

VkCommandBuffer Gpu::allocate(VkCommandPool pool, VkCommandBufferLevel level) const {
  const auto info = typed<VkCommandBufferAllocateInfo>(
      {.commandPool = pool ? pool : pool_.get(), .level = level, .commandBufferCount = 1});
  VkCommandBuffer commands = VK_NULL_HANDLE;
  VK_CHECK(vkAllocateCommandBuffers(device_, &info, &commands));
  return commands;
}

VkCommandBuffer Gpu::recorded(const Recorder& recorder) const {
  VkCommandBuffer commands = allocate();
  record(commands, recorder);
  return commands;
}

void Gpu::submit(VkCommandBuffer commands, VkFence fence) const {
  const auto info = typed<VkSubmitInfo>({.commandBufferCount = 1, .pCommandBuffers = &commands});
  VK_CHECK(vkQueueSubmit(queue(), 1, &info, fence));
}

void Gpu::wait(VkFence fence) const {
  VK_CHECK(vkWaitForFences(device_, 1, &fence, VK_TRUE, kTimeout));
}

void Gpu::submit_and_wait(VkCommandBuffer commands) const {
  submit(commands, fence_);
  wait(fence_);
  VK_CHECK(vkResetFences(device_, 1, fence_.address()));
}

void Gpu::run(const Recorder& recorder) const {
  VkCommandBuffer commands = recorded(recorder);
  submit_and_wait(commands);
  vkFreeCommandBuffers(device_, pool_, 1, &commands);
}

void Gpu::signal(VkSemaphore timeline, uint64_t value) const {
  const auto info = typed<VkSemaphoreSignalInfo>({.semaphore = timeline, .value = value});
  VK_CHECK(vkSignalSemaphore(device_, &info));
}

VkResult Gpu::wait(VkSemaphore timeline, uint64_t value, uint64_t timeout) const {
  const auto info = typed<VkSemaphoreWaitInfo>(
      {.semaphoreCount = 1, .pSemaphores = &timeline, .pValues = &value});
  return vkWaitSemaphores(device_, &info, timeout);
}

void submit(VkQueue queue, const Submission& submission) {
  const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  const uint32_t waits = submission.wait ? 1 : 0;
  const uint32_t signals = submission.signal ? 1 : 0;
  const auto values = typed<VkTimelineSemaphoreSubmitInfo>({
      .waitSemaphoreValueCount = waits,
      .pWaitSemaphoreValues = &submission.wait_value,
      .signalSemaphoreValueCount = signals,
      .pSignalSemaphoreValues = &submission.signal_value,
  });
  const auto info = typed<VkSubmitInfo>({
      .pNext = &values,
      .waitSemaphoreCount = waits,
      .pWaitSemaphores = &submission.wait,
      .pWaitDstStageMask = &stage,
      .commandBufferCount = submission.commands ? 1U : 0U,
      .pCommandBuffers = &submission.commands,
      .signalSemaphoreCount = signals,
      .pSignalSemaphores = &submission.signal,
  });
  VK_CHECK(vkQueueSubmit(queue, 1, &info, submission.fence));
}

std::vector<uint32_t> shader_code(std::string_view name) {
  const std::string bytes = read_file(test_file(concat("support/shaders/", name, ".spv")));
  if (bytes.empty()) throw std::runtime_error(concat("there is no shader ", name));
  std::vector<uint32_t> code(bytes.size() / sizeof(uint32_t));
  std::memcpy(code.data(), bytes.data(), code.size() * sizeof(uint32_t));
  return code;
}

}  // namespace vkr::test
