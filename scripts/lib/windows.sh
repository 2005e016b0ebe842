# shellcheck shell=bash
# The Windows parts of scripts/setup and scripts/package. The first lends its functions to these.

windows_deps=$PWD/build/deps
windows_prefix=$windows_deps/static/windows

# cross_build SOURCE BUILD TARGET OPTION... shows its output only if it fails.
cross_build() {
  {
    cmake -S "$1" -B "$2" -G Ninja --toolchain "$PWD/cmake/Windows.cmake" "${@:4}" &&
      cmake --build "$2" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target "$3"
  } &>"$2.log" || {
    tail -n 20 "$2.log" >&2
    fail "the build in $2 failed. See $2.log"
  }
}

build_windows_libraries() {
  [[ -f $windows_prefix/lib/libgrpc.a ]] && return
  unpack_sources "$windows_deps/sources" abseil grpc libzstd lz4 openssl protobuf re2 xxhash zlib ||
    fail "apt cannot get Debian's source packages"
  echo "setup: building gRPC and the other libraries for Windows. This takes long, but only once."
  cross_build cmake/libraries "$windows_prefix.build" install \
    "-DSOURCES=$windows_deps/sources" "-DCMAKE_INSTALL_PREFIX=$windows_prefix"
}

# Notes the version and the licence of all that is linked in.
note_windows_parts() {
  local part source licences=$windows_prefix/licences
  mkdir -p "$licences"
  for part in gRPC:grpc protobuf:protobuf Abseil:abseil OpenSSL:openssl zlib:zlib zstd:libzstd \
    LZ4:lz4 xxHash:xxhash; do
    source=$windows_deps/sources/${part#*:}/debian
    cp "$source/copyright" "$licences/${part%:*}.txt"
    echo "${part%:*} $(sed -n '1s/.*(\([0-9]*:\)\?\(.*\)).*/\2/p' "$source/changelog")"
  done >"$windows_prefix/versions.txt"
  for part in CLI11:libcli11-dev toml++:libtomlplusplus-dev nlohmann-json:nlohmann-json3-dev \
    MinGW-w64:mingw-w64-common libstdc++:gcc-mingw-w64-base; do
    cp "/usr/share/doc/${part#*:}/copyright" "$licences/${part%:*}.txt"
    echo "${part%:*} $(dpkg-query --show --showformat '${Version}\n' "${part#*:}" | sed -n 1p)"
  done >>"$windows_prefix/versions.txt"
  # The notices refer to these texts.
  cp /usr/share/common-licenses/{Apache-2.0,GPL-2,GPL-3} "$licences"
}

# The source must match the Vulkan headers, which are Debian 13's. Debian strips what is generated.
unpack_loader_source() {
  local state=$1.apt keys=/usr/share/keyrings/debian-archive-keyring.gpg
  local registry=$windows_deps/vulkan-headers/usr/share/vulkan/registry
  [[ -d $registry ]] || registry=/usr/share/vulkan/registry
  start_private_apt "$state" "deb-src [signed-by=$keys] $2 trixie main"
  download_source "$state" vulkan-loader || fail "apt cannot get the source of vulkan-loader"
  dpkg-source -q --no-check --extract "$state"/vulkan-loader_*.dsc "$state/source" >/dev/null
  mkdir -p "$state/source/loader/generated"
  PYTHONPATH=$registry /usr/bin/python3 -B "$state/source/scripts/generate_source.py" \
    "$registry" >/dev/null
  mv "$state/source" "$1"
  rm -rf "$state"
}

# Khronos's loader, for the tests. Every program counts as elevated under Wine, so a second copy,
# which follows VK_DRIVER_FILES all the same, stands for the loader in an ordinary program.
build_windows_loader() {
  local source=$windows_deps/sources/vulkan-loader build=$windows_deps/static/windows-loader.build
  local kind headers=$windows_deps/vulkan-headers/usr/share/cmake/VulkanHeaders
  [[ -f $windows_prefix/lib/libvulkan-1.dll.a ]] && return
  [[ -d $source ]] || unpack_loader_source "$source" "$1"
  echo "setup: building the Vulkan loader for Windows"
  for kind in elevated:OFF ordinary:ON; do
    cross_build "$source" "$build" vulkan -DCMAKE_C_FLAGS="-O1 -DNDEBUG" -DUSE_GAS=ON \
      "-DVulkanHeaders_DIR=$headers" "-DLOADER_USE_UNSAFE_FILE_SEARCH=${kind#*:}"
    install -D "$build/loader/vulkan-1.dll" "$windows_prefix/loaders/${kind%:*}.dll"
  done
  cp "$build/loader/libvulkan-1.dll.a" "$windows_prefix/lib"
}

# FFmpeg's DLLs with nothing but the decoder, which stand for those that a user adds.
build_windows_decoder() {
  local build=$windows_deps/static/windows-ffmpeg.build
  [[ -d $windows_prefix/ffmpeg ]] && return
  unpack_sources "$windows_deps/sources" ffmpeg || fail "apt cannot get FFmpeg's source"
  echo "setup: building FFmpeg's H.264 decoder for Windows"
  mkdir -p "$build"
  (
    cd "$build" && "$windows_deps/sources/ffmpeg/configure" --target-os=mingw32 --arch=x86_64 \
      --cross-prefix=x86_64-w64-mingw32- --cc=x86_64-w64-mingw32-gcc-posix --optflags=-O1 \
      --extra-ldflags=-static --enable-shared --disable-{all,asm,autodetect,debug,static} \
      --enable-{avcodec,swscale,w32threads,decoder=h264} &&
      make "-j${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"
  ) &>"$build.log" || fail "FFmpeg's build failed. See $build.log"
  install -D -t "$windows_prefix/ffmpeg" "$build"/lib*/*-[0-9]*.dll
}

setup_windows() {
  local mirror
  install_missing g++-mingw-w64-x86-64-posix dpkg-dev make perl
  mkdir -p "$windows_deps"/{sources,static}
  build_windows_libraries
  # The cross compiler must not see this system's other headers.
  cp -ru /usr/include/{CLI,toml++,nlohmann} "$windows_prefix/include"
  cp -ru "/usr/include/$(g++ -print-multiarch)"/lib{avcodec,avutil,swscale} "$windows_prefix/include"
  note_windows_parts
  [[ -n ${VKREMOTE_WINDOWS_TESTS-} ]] || return 0

  install_missing wine wine64 xvfb unzip
  unpack_sources "$windows_deps/sources" googletest || fail "apt cannot get GoogleTest's source"
  mirror=$(debian_mirror "$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)")
  build_windows_loader "$mirror"
  build_windows_decoder
  unpack_missing dxvk trixie dxvk-wine64
}

# build_windows TESTS TARGET... builds in build/windows. TESTS is ON or OFF.
build_windows() {
  cmake --preset windows --log-level=WARNING "-DVKREMOTE_TESTS=$1"
  cmake --build --preset windows --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" \
    --target "${@:2}"
}

package_windows() {
  scripts/setup --windows
  build_windows OFF windows_zip
  ls build/windows/packages/*.zip
}
