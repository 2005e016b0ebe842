// Vulkan's declarations, for every window system that the client offers.
#pragma once

#include <vulkan/vulkan_core.h>

// All that Vulkan's headers need from the window systems' own, which are full of macros.
using DWORD = unsigned long;
using HANDLE = void*;
using HINSTANCE = struct HINSTANCE__*;
using HMONITOR = struct HMONITOR__*;
using HWND = struct HWND__*;
using LPCWSTR = const wchar_t*;
using SECURITY_ATTRIBUTES = struct _SECURITY_ATTRIBUTES;
using Display = struct _XDisplay;
using VisualID = unsigned long;
using Window = unsigned long;
struct xcb_connection_t;
using xcb_visualid_t = uint32_t;
using xcb_window_t = uint32_t;

#include <vulkan/vulkan_wayland.h>
#include <vulkan/vulkan_win32.h>
#include <vulkan/vulkan_xcb.h>
#include <vulkan/vulkan_xlib.h>
