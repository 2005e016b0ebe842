#include "cli/selftest.h"

#include <nlohmann/json.hpp>

#include <array>
#include <fstream>
#include <iostream>

#include "cli/run.h"
#include "cli/selftest/checks.h"
#include "cli/servers.h"
#include "cli/text_table.h"
#include "common/platform/files.h"

namespace vkr::cli {
namespace {

using Json = nlohmann::ordered_json;
using selftest::Gpu;

struct Instance {
  Instance() {
    const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                        .pApplicationName = "vkremote selftest",
                                        .apiVersion = VK_API_VERSION_1_2};
    const std::array extensions{VK_KHR_SURFACE_EXTENSION_NAME,
                                VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME};
    const VkInstanceCreateInfo info{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                    nullptr,
                                    0,
                                    &application,
                                    0,
                                    nullptr,
                                    2,
                                    extensions.data()};
    CHECKED(vkCreateInstance, &info, nullptr, &handle);
    uint32_t count = 0;
    CHECKED(vkEnumeratePhysicalDevices, handle, &count, nullptr);
    devices.resize(count);
    CHECKED(vkEnumeratePhysicalDevices, handle, &count, devices.data());
    if (devices.empty()) throw std::runtime_error("the server offers no GPU");
  }
  ~Instance() { destroy(handle, nullptr); }
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;

  const PFN_vkDestroyInstance destroy = LOADER(vkDestroyInstance);
  VkInstance handle = VK_NULL_HANDLE;
  std::vector<VkPhysicalDevice> devices;
};

Json describe_gpu(VkPhysicalDevice physical) {
  VkPhysicalDeviceDriverProperties driver{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
  VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &driver};
  LOADER(vkGetPhysicalDeviceProperties2)(physical, &all);
  return {{"name", printable(all.properties.deviceName)},
          {"driver", concat(printable(driver.driverName), " ", printable(driver.driverInfo))},
          {"software", all.properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU},
          {"checks", Json::array()}};
}

void add_check(Gpu& gpu, Json& checks, const std::string& name,
               const std::function<selftest::Rates(Gpu&)>& run) {
  try {
    const selftest::Rates rates = run(gpu);
    checks.push_back({{"name", name}, {"result", "pass"}, {"rates", rates}});
  } catch (const std::runtime_error& error) {
    checks.push_back({{"name", name}, {"result", "fail"}, {"reason", error.what()}});
  }
  gpu.clear();
}

void check_all(Gpu& gpu, Json& checks) {
  // The others need a feature to be enabled.
  constexpr VkMemoryPropertyFlags kOrdinary = VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT - 1;
  const uint32_t buffer_types = gpu.buffer_types();
  for (uint32_t type = 0; type < gpu.memory.memoryTypeCount; ++type) {
    const VkMemoryPropertyFlags flags = gpu.memory.memoryTypes[type].propertyFlags;
    const std::string name = concat("memory type ", type, " (", hex(flags), ")");
    if ((buffer_types >> type & 1) == 0 || flags > kOrdinary) {
      checks.push_back(
          {{"name", name}, {"result", "skip"}, {"reason", "it is for special resources"}});
    } else {
      add_check(gpu, checks, name, [type](Gpu& on) { return check_memory_type(on, type); });
    }
  }
  for (uint32_t family = 0; family < gpu.families.size(); ++family) {
    if ((gpu.families[family].queueFlags &
         (VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT)) == 0)
      continue;
    add_check(gpu, checks, concat("queue family ", family),
              [family](Gpu& on) { return check_queue_family(on, family); });
  }
  add_check(gpu, checks, "compute", selftest::check_compute);
  add_check(gpu, checks, "drawing", selftest::check_drawing);
  if (gpu.has_timelines) add_check(gpu, checks, "timeline waits", selftest::check_timelines);
  add_check(gpu, checks, "swapchain, lossless", selftest::check_swapchain);
}

// The driver writes the file in vkDeviceWaitIdle.
uint64_t video_frames(Gpu& gpu, const std::string& stats_file) {
  gpu.clear();
  std::ifstream file{std::filesystem::path(stats_file)};
  const Json flat = Json::parse(file, nullptr, false).flatten();
  for (const auto& [key, value] : flat.items()) {
    if (key.ends_with("/video_frames")) return value;
  }
  return 0;
}

// The server takes its best encoder, and its log says why it passed over any other.
void check_video(Gpu& gpu, Json& checks, const std::string& stats_file) {
  const uint64_t before = video_frames(gpu, stats_file);
  add_check(gpu, checks, "swapchain, video", selftest::check_swapchain);
  if (checks.back()["result"] == "pass" && video_frames(gpu, stats_file) == before) {
    checks.back() = {{"name", "swapchain, video"},
                     {"result", "skip"},
                     {"reason", "one side has no H.264 codec"}};
  }
}

std::string format_report(const Json& report) {
  std::string text = "vkremote selftest " VKREMOTE_VERSION "\n";
  for (const Json& gpu : report["gpus"]) {
    text += concat("\n", gpu["name"].get<std::string>(), ", ", gpu["driver"].get<std::string>(),
                   gpu["software"] ? ", software\n" : "\n");
    std::vector<Row> rows;
    for (const Json& check : gpu["checks"]) {
      std::vector<std::string> details;
      if (check.contains("reason")) details.push_back(check["reason"]);
      for (const auto& [unit, rate] : check.value("rates", selftest::Rates{}))
        details.push_back(concat(decimal(rate), " ", unit));
      rows.push_back({check["result"], check["name"], join(details, ", ")});
    }
    text += format_table(rows);
  }
  if (report.contains("error"))
    text += concat("fail  ", report["error"].get<std::string>(), ". Try: vkremote doctor\n");
  return text + (report["pass"] ? "\nAll checks pass.\n" : "\nSome checks fail.\n");
}

}  // namespace

bool run_selftest(const FlagValues& flags, bool json) {
  const ScratchFolder scratch;
  const std::string stats_file = scratch.path() + "/stats.json";
  for (const auto& [name, value] : program_variables(flags)) set_variable(name, value);
  if (flags.contains("token_file")) set_variable("VKREMOTE_TOKEN", "");
  set_variable("VKREMOTE_SERVER", list_addresses(named_servers(load_client_settings(flags))));
  set_variable("VKREMOTE_STATS", stats_file);
  set_variable("VKREMOTE_HEADLESS", "decode");

  Json report{{"release", VKREMOTE_VERSION}, {"pass", true}, {"gpus", Json::array()}};
  try {
    // A swapchain reads its codec from the environment, which only changes while no thread runs.
    for (const char* codec : {"lossless", "video"}) {
      set_variable("VKREMOTE_CODEC", codec);
      const Instance instance;
      for (size_t index = 0; index < instance.devices.size(); ++index) {
        if (index == report["gpus"].size())
          report["gpus"].push_back(describe_gpu(instance.devices[index]));
        Json& checks = report["gpus"][index]["checks"];
        Gpu gpu(instance.handle, instance.devices[index]);
        if (std::string_view(codec) == "lossless") {
          check_all(gpu, checks);
        } else {
          check_video(gpu, checks, stats_file);
        }
        for (const Json& check : checks)
          report["pass"] = report["pass"] == true && check["result"] != "fail";
      }
    }
  } catch (const std::runtime_error& error) {
    report.update({{"pass", false}, {"error", error.what()}});
  }
  std::cout << (json ? report.dump(2) + "\n" : format_report(report));
  return report["pass"];
}

}  // namespace vkr::cli
