#!/bin/sh
# Installs the Debian packages named on the command line, where that is possible.
set -eu
wanted="$*"

if ! command -v apt-get >/dev/null; then
  echo "No apt-get here. Install the equivalents of these yourself, if they are absent: $wanted"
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
echo "apt-get will now install these system packages:$absent"
# shellcheck disable=SC2086
{ $as_root apt-get update -qq &&
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $absent >/dev/null; } ||
  echo "They could not be installed. Tests that need them are skipped, or fail in CI."
