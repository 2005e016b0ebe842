# shellcheck shell=bash
# build_preset PRESET [-DOPTION...] TARGET...
build_preset() {
  local preset=$1 options=("-DVKREMOTE_SHARED_LIBRARIES=${VKREMOTE_SHARED_LIBRARIES:-OFF}")
  shift
  while [[ $1 == -D* ]]; do
    options+=("$1")
    shift
  done
  cmake --preset "$preset" --log-level=WARNING "${options[@]}"
  cmake --build --preset "$preset" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target "$@"
}

# build TARGET... gets the packages, then builds the targets in build/release.
build() {
  scripts/setup
  build_preset release "$@"
}

# build_for PRESET TARGET... does the same for i386 or aarch64.
build_for() {
  scripts/setup "--$1"
  build_preset "$@"
}
