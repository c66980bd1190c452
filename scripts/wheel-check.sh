#!/bin/sh
# On Linux: builds the sdist and a wheel from it, repairs the wheel, and runs it as a user with no
# compiler would. The argument is the Python to use. The results are left in dist/.
set -eu
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"$1" -m venv tools
tools/bin/pip install --quiet --no-compile build auditwheel patchelf
tools/bin/python -m build --outdir built "$root"
PATH="$work/tools/bin:$PATH" auditwheel repair --wheel-dir repaired built/*.whl
tar -tf built/*.tar.gz | grep -q '^[^/]*/NOTICE$'

"$1" -m venv user
alone() { env PATH="$work/user/bin" PYTHONPATH= "$@"; }
alone pip install --quiet --no-compile --only-binary :all: "$(echo repaired/*.whl)[cli]"
alone python "$root/scripts/check_installed.py"

mkdir -p "$root/dist"
cp built/*.tar.gz repaired/*.whl "$root/dist"
