#!/usr/bin/env bash
# Usage: wheel.sh [SOURCE [FOLDER]]. Builds a manylinux wheel, which installs with no compiler, from
# this checkout into build/wheels. It suits this Python, and a glibc as new as this machine's.
set -euo pipefail
. "$(dirname "$0")/../../tests/setup.sh"

require "${LIBRARY_NEEDS[@]}"
VENV=wheel_tools python_with 'auditwheel>=6.8'
plain=$(mktemp -d)
trap 'rm -rf "$plain"' EXIT

# MPI must be the user's own, so it is left to a build from source.
"$PYTHON" -m pip wheel -q --disable-pip-version-check --no-deps -w "$plain" \
  -C cmake.define.RIDC_MPI=OFF -C cmake.define.RIDC_STATIC_RUNTIME=ON "${1:-$ROOT}"
# It needs no library that manylinux lacks, so nothing has to be patched.
"$PYTHON" -m auditwheel repair --patcher none -w "${2:-$BUILD/wheels}" "$plain"/ridc-*.whl
