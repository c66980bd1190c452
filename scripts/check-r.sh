#!/bin/sh
# Runs R CMD check with the Python named on the command line. A warning fails it, like an error.
set -eu
mkdir -p build/r
cd build/r
R CMD build ../../r_wrapper >/dev/null
# An empty repository keeps the check from looking up dependencies online.
mkdir -p repository/src/contrib
touch repository/src/contrib/PACKAGES
echo 'options(repos = c(CRAN = paste0("file://", "'"$PWD"'/repository")))' >profile.R
R_PROFILE_USER="$PWD/profile.R" RETICULATE_PYTHON="$1" R CMD check --no-manual breaktest_*.tar.gz |
  grep -v '\.\.\. OK$'
grep -Eq '^Status: (OK|[0-9]+ NOTEs?)$' breaktest.Rcheck/00check.log
