#!/usr/bin/env bash
# Usage: run.sh compiled BUILD_FOLDER | julia | python PYTHON. Runs version 1.0's own examples and
# tests, unchanged, on today's library. 1.0.tar.xz is their `git archive cc07378`, so that a
# checkout without history has them too.
set -euo pipefail
. "$(dirname "$0")/../install/snapshot.sh"

mkdir 1.0
tar -xf "$ROOT/tests/compatibility/1.0.tar.xz" -C 1.0
cc -I 1.0/include 1.0/tests/same_numbers.c "$RIDC_LIBRARY" -Wl,-rpath,"$(dirname "$RIDC_LIBRARY")" \
  -o same_numbers
export RIDC_SAME_NUMBERS=$WORK/same_numbers

case $1 in
  compiled)
    cmake --install "$2" --prefix "$WORK/prefix" >/dev/null
    cmake -S "$ROOT/tests/compatibility" -B built -G Ninja -DRELEASED="$WORK/1.0" \
      -DCMAKE_PREFIX_PATH="$WORK/prefix" >/dev/null
    cmake --build built
    for example in nbody bouncing_ball orbit_error paper lorenz legacy_stepper; do "built/$example"; done
    for program in modern f77 old_module; do ./same_numbers | "built/$program"; done
    mpiexec -n 2 built/allen_cahn_mpi 2
    mpiexec -n 4 built/on_ranks
    ;;
  julia)
    cp 1.0/bindings/julia/test/runtests.jl "$SNAPSHOT/bindings/julia/test"
    # Today's package, and then 1.0's.
    for package in "$SNAPSHOT" "$WORK/1.0"; do
      "$RIDC_JULIA" --startup-file=no --project="$package/bindings/julia" -O0 -e "
        module Tests include(\"$package/bindings/julia/test/runtests.jl\") end
        module Numbers include(\"$WORK/1.0/tests/julia/same_numbers.jl\") end
        module Example include(\"$WORK/1.0/examples/pendulum.jl\") end" "$WORK/same_numbers"
    done
    ;;
  python)
    # One case expects an error where f returns a scalar, which is now spread as SciPy spreads it.
    "$2" -m pytest -q -p no:cacheprovider 1.0/tests/python \
      -k 'not (test_a_wrong_result_from_f_is_named and 0.0-ValueError)'
    "$2" 1.0/examples/robertson.py
    mpiexec -n 4 "$2" -m mpi4py 1.0/tests/mpi/python_test.py
    ;;
  *) exit 2 ;;
esac
