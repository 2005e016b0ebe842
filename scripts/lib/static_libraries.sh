# shellcheck shell=bash
# Builds the libraries of cmake/libraries, and notes the version and licence of all that is linked in.

# NAME:SOURCE:PACKAGE. With a source, the library is built here. Otherwise the package has it.
client_parts=(
  gRPC::libgrpc-dev protobuf:protobuf:libprotobuf-dev Abseil:abseil:libabsl-dev RE2:re2:libre2-dev
  c-ares::libc-ares-dev OpenSSL::libssl-dev zlib:zlib:zlib1g-dev zstd:libzstd:libzstd-dev
  LZ4::liblz4-dev xxHash:xxhash:libxxhash-dev CLI11::libcli11-dev toml++::libtomlplusplus-dev
  nlohmann-json::nlohmann-json3-dev
)
server_parts=(
  prometheus-cpp:prometheus-cpp:prometheus-cpp-dev libseccomp::libseccomp-dev Asio::libasio-dev
  spdlog::libspdlog-dev fmt::libfmt-dev
)

# package_version ROOT PACKAGE. An empty root is this system.
package_version() {
  if [[ -z $1 ]]; then
    dpkg-query --show --showformat '${Version}\n' "$2:$(dpkg --print-architecture)" 2>/dev/null ||
      dpkg-query --show --showformat '${Version}\n' "$2"
  else
    zcat "$1/usr/share/doc/$2"/changelog.Debian.gz | sed -n '1s/.*(\(.*\)).*/\1/p'
  fi
}

# note_parts SOURCES PREFIX ROOT PART...
note_parts() {
  local sources=$1 prefix=$2 root=$3 part name source package version licence gcc
  rm -rf "$prefix/licences"
  mkdir "$prefix/licences"
  for part in "${@:4}"; do
    IFS=: read -r name source package <<<"$part"
    if [[ -n $source && -d $sources/$source/debian ]]; then
      version=$(dpkg-parsechangelog --file "$sources/$source/debian/changelog" --show-field Version)
      licence=$sources/$source/debian/copyright
    elif [[ -n $source ]]; then
      # It has none of the distribution's patches, so its version has no revision.
      version=$(package_version "" "$package" | sed 's/-[^-]*$//')
      licence=/usr/share/doc/$package/copyright
    else
      version=$(package_version "$root" "$package")
      licence=$root/usr/share/doc/$package/copyright
    fi
    cp "$licence" "$prefix/licences/$name.txt"
    echo "$name ${version#*:}"
  done >"$prefix/versions.new"
  gcc=$(g++ -dumpversion)
  cp "/usr/share/doc/gcc-$gcc-base/copyright" "$prefix/licences/libstdc++.txt"
  echo "libstdc++ $(g++ -dumpfullversion)" >>"$prefix/versions.new"
  # The notices refer to these texts.
  cp /usr/share/common-licenses/{Apache-2.0,GPL-2,GPL-3,LGPL-2.1} "$prefix/licences"
  # CMake configures again when this file changes.
  cmp -s "$prefix"/versions.{new,txt} || cp "$prefix"/versions.{new,txt}
  rm "$prefix/versions.new"
}

# build_static_libraries DEPS PROCESSOR [SYSROOT TOOLCHAIN] fills DEPS/static/PROCESSOR. It builds a
# library again when the system's package of it has been upgraded.
build_static_libraries() {
  local sources=$1/sources prefix=$1/static/$2 root=${3-} parts=("${client_parts[@]}")
  local options=(-DFOR_SERVER=ON) part source package version names=() wanted=
  if [[ -z $root ]]; then parts+=("${server_parts[@]}"); else options=(--toolchain "$4"); fi
  mkdir -p "$sources"
  for part in "${parts[@]}"; do
    IFS=: read -r _ source package <<<"$part"
    [[ -n $source ]] || continue
    names+=("$source")
    version=$(package_version "" "$package")
    wanted+="$source $version "
    if [[ -f $sources/$source.for && $(<"$sources/$source.for") != "$version" ]]; then
      rm -rf "${sources:?}/$source"
    fi
    echo "$version" >"$sources/$source.for"
  done
  unpack_sources "$sources" "${names[@]}" || return 1

  if [[ ! -f $prefix/built-for || $(<"$prefix/built-for") != "$wanted" ]]; then
    echo "setup: building ${names[*]} for $2"
    rm -rf "$prefix" "$prefix.build"
    mkdir -p "$prefix"
    {
      cmake -S cmake/libraries -B "$prefix.build" -G Ninja "-DSOURCES=$sources" \
        "-DCMAKE_INSTALL_PREFIX=$prefix" "${options[@]}" &&
        cmake --build "$prefix.build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" \
          --target install
    } &>"$prefix/build.log" || {
      tail -n 20 "$prefix/build.log" >&2
      return 1
    }
    rm -rf "$prefix.build"
    echo "$wanted" >"$prefix/built-for"
  fi
  note_parts "$sources" "$prefix" "$root" "${parts[@]}"
}
