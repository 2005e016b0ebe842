# shellcheck shell=bash
# What scripts/setup does on a system other than Debian 12 and 13.

# Prints the parts of the build that it does not find.
missing_parts() {
  local program module header
  for program in c++ cmake ninja pkg-config protoc python3 glslangValidator; do
    command -v "$program" >/dev/null || echo "$program"
  done
  python3 -c 'import jinja2, tomllib' 2>/dev/null || echo "Python 3.11 with Jinja2"
  for module in grpc protobuf-lite 'openssl >= 3' libzstd liblz4 libxxhash libseccomp spdlog xcb \
    xcb-present xcb-shm x11-xcb wayland-client; do
    pkg-config --exists "$module" 2>/dev/null || echo "$module"
  done
  for header in CLI/CLI.hpp toml++/toml.h nlohmann/json.hpp asio.hpp prometheus/text_serializer.h \
    vulkan/vulkan_core.h; do
    c++ -E -x c++ - <<<$'#if !__has_include(<'"$header"$'>)\n#error\n#endif' &>/dev/null ||
      echo "$header"
  done
}

# set_up_other_system PACKAGE... takes Debian's names. It uses setup's functions and its `deps`.
# shellcheck disable=SC2154
set_up_other_system() {
  local package offered=() missing lavapipe
  if [[ " $(os_release ID) $(os_release ID_LIKE) " =~ \ (debian|ubuntu)\  ]]; then
    apt-cache show libc6-dev &>/dev/null || as_root apt-get -qq update || true
    for package in "$@" libvulkan-dev mesa-vulkan-drivers grpc-proto; do
      if [[ $(LC_ALL=C apt-cache policy "$package") == *"Candidate: "[0-9]* ]]; then
        offered+=("$package")
      else
        echo "setup: this system's apt does not offer $package" >&2
      fi
    done
    install_missing "${offered[@]}"
    [[ -n ${VKREMOTE_SHARED_LIBRARIES-} ]] || build_static_libraries "$deps" "$(uname -m)" ||
      echo "setup: the static libraries did not build, so the system's shared ones will serve" >&2
  fi
  missing=$(missing_parts | paste -sd,)
  if [[ -n $missing ]]; then
    echo "setup: install these with their development files: ${missing//,/, }" >&2
  fi
  for lavapipe in /usr/lib{64,,/"$(uname -m)"-linux-gnu}/libvulkan_lvp.so; do
    [[ -f $lavapipe ]] && write_manifest lavapipe 1.4.305 "$lavapipe" && return
  done
  echo "setup: the demo and the tests need Mesa's lavapipe, which is missing" >&2
}
