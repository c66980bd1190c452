#!/bin/sh
# Installs the Debian packages that the tests use, where that is possible.
set -eu
wanted="r-base-dev r-cran-strucchange r-cran-sandwich libtirpc-dev"

if ! command -v apt-get >/dev/null; then
  echo "No apt-get here: tests that need R are skipped unless you install: $wanted"
  exit 0
fi
absent=""
for package in $wanted; do
  dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
    absent="$absent $package"
done
[ -n "$absent" ] || exit 0

as_root=""
[ "$(id -u)" = 0 ] || as_root=sudo
echo "The tests need these system packages, which apt-get will now install:$absent"
# shellcheck disable=SC2086
{ $as_root apt-get update -qq &&
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $absent >/dev/null; } ||
  echo "They could not be installed. Tests that need them are skipped, or fail in CI."
