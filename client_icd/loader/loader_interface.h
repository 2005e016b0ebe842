#pragma once

#include <vulkan/vk_platform.h>

// Marks a function that the loader, or stub.cpp on its behalf, looks up by name.
#define VKREMOTE_EXPORT extern "C" __attribute__((visibility("default"))) VKAPI_ATTR
