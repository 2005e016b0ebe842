# shellcheck shell=bash
# build TARGET... gets the packages, then builds the targets in build/release.
build() {
  scripts/setup
  cmake --preset release --log-level=WARNING
  cmake --build --preset release --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" \
    --target "$@"
}
