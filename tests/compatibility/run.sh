#!/usr/bin/env bash
# Usage: run.sh VERSION compiled BUILD_FOLDER | julia | python PYTHON. Runs a release's own examples
# and tests on today's library. The folders 1.0 and 1.1 hold them unchanged, from cc07378 and 1e9aa9b.
set -euo pipefail
. "$(dirname "$0")/../install/snapshot.sh"

version=$1
shift
cp -r "$ROOT/tests/compatibility/$version" released
cc -I released/include released/tests/same_numbers.c "$RIDC_LIBRARY" \
  -Wl,-rpath,"$(dirname "$RIDC_LIBRARY")" -o same_numbers
export RIDC_SAME_NUMBERS=$WORK/same_numbers

case $1 in
  compiled)
    cmake --install "$2" --prefix "$WORK/prefix" >/dev/null
    cmake -S "$ROOT/tests/compatibility" -B built -G Ninja -DRELEASED="$WORK/released" \
      -DRELEASE="$version" -DCMAKE_PREFIX_PATH="$WORK/prefix" >/dev/null
    cmake --build built
    for example in nbody bouncing_ball orbit_error paper lorenz legacy_stepper; do "built/$example"; done
    for program in modern f77 old_module; do ./same_numbers | "built/$program"; done
    mpiexec -n 2 built/allen_cahn_mpi 2
    mpiexec -n 4 built/on_ranks
    [ "$version" = 1.0 ] || ctest --test-dir built --output-on-failure --no-tests=error
    ;;
  julia)
    cp released/bindings/julia/test/* "$SNAPSHOT/bindings/julia/test"
    # Today's package, and then the release's.
    for package in "$SNAPSHOT" "$WORK/released"; do
      "$RIDC_JULIA" --startup-file=no --project="$package/bindings/julia" -O0 -e "
        include(\"$package/bindings/julia/test/runtests.jl\")
        module Numbers include(\"$WORK/released/tests/julia/same_numbers.jl\") end
        module Example include(\"$WORK/released/examples/pendulum.jl\") end" "$WORK/same_numbers"
    done
    ;;
  python)
    # One case of 1.0's expects an error where f returns a scalar, which is now spread as SciPy spreads it.
    "$2" -m pytest -q -p no:cacheprovider released/tests/python \
      -k 'not (test_a_wrong_result_from_f_is_named and 0.0-ValueError)'
    for example in released/examples/*.py; do "$2" "$example"; done
    mpiexec -n 4 "$2" -m mpi4py released/tests/mpi/python_test.py
    ;;
  *) exit 2 ;;
esac
