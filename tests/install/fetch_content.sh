#!/usr/bin/env bash
# Builds through FetchContent from a git URL, with Clang, and compares with the program given.
set -euo pipefail
. "$(dirname "$0")/snapshot.sh"

CC=clang CXX=clang++ cmake -S "$ROOT/tests/install" -B fetched -G Ninja -DCMAKE_BUILD_TYPE=None \
  -DRIDC_URL="file://$SNAPSHOT" -DRIDC_WERROR=ON >/dev/null
cmake --build fetched --target c modern
"$1" >expected
fetched/c | cmp - expected
fetched/modern <expected
