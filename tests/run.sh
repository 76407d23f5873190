#!/usr/bin/env bash
# Usage: tests/run.sh [ctest arguments], such as -L python. Installs what is missing, builds, and
# runs CTest. The labels are core, examples, fortran, legacy, julia, python, mpi, install and
# compatibility.
set -euo pipefail
. "$(dirname "$0")/setup.sh"

require "${LIBRARY_NEEDS[@]}" "${MPI_NEEDS[@]}" "libgtest-dev libgmock-dev:has_header gmock/gmock.h" \
  "gfortran:has gfortran" "swig:has swig" "pkg-config:has pkg-config" "git:has git" "clang:has clang++" \
  "xz-utils:has xz"
find_julia
python_with pytest numba mpi4py matplotlib

cache_compilation
configure tests -DRIDC_WERROR=ON -DRIDC_PYTHON="$PYTHON" -DRIDC_JULIA="$JULIA"
cmake --build "$BUILD/tests"
ctest --test-dir "$BUILD/tests" --output-on-failure --no-tests=error --timeout 600 -j "$JOBS" "$@"
