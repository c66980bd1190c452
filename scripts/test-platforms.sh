#!/bin/sh
# Cross-compiles and runs the core's tests. The arguments are cmake, then toolchains from cmake/.
set -eu
cmake=$1
shift
# Wine's prefix links to the root. Inside the checkout, building an sdist would follow that link.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export WINEPREFIX="$work/wine" WINEDEBUG=-all
for platform in "$@"; do
  "$cmake" -S . -B "build/$platform" -G Ninja --log-level=WARNING \
    --toolchain "cmake/$platform.cmake" -DBREAKTEST_TESTS=ON -DBREAKTEST_WERROR=ON
  MAKEFLAGS='' "$cmake" --build "build/$platform" -- --quiet
  "${cmake%cmake}ctest" --test-dir "build/$platform" --verbose --no-tests=error
done
