#pragma once

// The plain values of gRPC's C interface, for both ends.

#include <grpc/grpc.h>

#include <span>
#include <string>
#include <string_view>

#include "common/transport/slice_buffer.h"

namespace vkr {

inline grpc_arg channel_argument(const char* key, int value) {
  return {.type = GRPC_ARG_INTEGER, .key = const_cast<char*>(key), .value = {.integer = value}};
}

inline grpc_arg channel_argument(const char* key, std::string& value) {
  return {.type = GRPC_ARG_STRING, .key = const_cast<char*>(key), .value = {value.data()}};
}

// Empty if it is absent.
inline std::string_view find_metadata(const grpc_metadata_array& entries, std::string_view name) {
  for (const grpc_metadata& entry : std::span(entries.metadata, entries.count)) {
    if (view_of(entry.key) == name) return view_of(entry.value);
  }
  return {};
}

// The caller releases both slices.
inline grpc_metadata make_metadata(std::string_view name, std::string_view value) {
  return {.key = grpc_slice_from_copied_buffer(name.data(), name.size()),
          .value = grpc_slice_from_copied_buffer(value.data(), value.size())};
}

inline void release_metadata(std::span<const grpc_metadata> entries) {
  for (const grpc_metadata& entry : entries) {
    grpc_slice_unref(entry.key);
    grpc_slice_unref(entry.value);
  }
}

}  // namespace vkr
