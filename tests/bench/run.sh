#!/usr/bin/env bash
# Runs the named benchmarks, or all, and writes their tables and plots into docs/.
set -euo pipefail
. "$(dirname "$0")/../setup.sh"

has_openblas() { ldconfig -p | grep libopenblas >/dev/null; } # without it UMFPACK is slow
require "${LIBRARY_NEEDS[@]}" "${MPI_NEEDS[@]}" "libgsl-dev:has_header gsl/gsl_odeiv2.h" \
  "gfortran:has gfortran" "libsuitesparse-dev:has_header suitesparse/klu.h" \
  "libopenblas0-serial:has_openblas"

# Debian 12's SUNDIALS binaries are compiled without optimisation, which would flatter us several
# times over. This builds Debian's source as libridc itself is built.
sundials=$BUILD/sundials
if [ ! -d "$sundials/install/include/cvodes" ] && has apt-get; then
  echo "Building SUNDIALS"
  mkdir -p "$sundials/source"
  (cd "$sundials" && private_apt "$sundials" deb-src "$(. /etc/os-release && echo "$VERSION_CODENAME")" \
    source --download-only sundials >/dev/null)
  tar -xf "$sundials"/sundials_*.orig.tar.?z -C "$sundials/source" --strip-components=1
  cmake -S "$sundials/source" -B "$sundials/build" -G Ninja -Wno-dev -DCMAKE_BUILD_TYPE=Release \
    -DCMAKE_INSTALL_PREFIX="$sundials/install" -DBUILD_STATIC_LIBS=OFF -DENABLE_KLU=ON \
    -DKLU_INCLUDE_DIR=/usr/include/suitesparse \
    -DKLU_LIBRARY_DIR="/usr/lib/$("${CXX:-c++}" -print-multiarch)" -DEXAMPLES_ENABLE_{C,CXX}=OFF \
    -DEXAMPLES_INSTALL=OFF -DBUILD_{CVODES,IDA}=ON -DBUILD_{ARKODE,IDAS,KINSOL}=OFF >/dev/null
  cmake --build "$sundials/build" --target install >/dev/null 2>&1
fi

configure bench -DBUILD_TESTING=OFF -DRIDC_BENCHMARKS=ON -DCMAKE_PREFIX_PATH="$sundials/install"
cmake --build "$BUILD/bench"
python_with matplotlib

desolve=/usr/lib/R/site-library/deSolve/libs/deSolve.so
mkdir -p "$BUILD/bench/results"
cd "$BUILD/bench/results"
[ $# -gt 0 ] || set -- accuracy adjoint cheap cores dense dense_expensive doses expensive global_error \
  grids large_stiff legacy mass_matrix members memory memory_bound networks openmp originals relinked \
  relinked_robustness robustness scaling sensitivities sensitivities_cores short_solves sparse_lu spikes stiff stiff_peers threads mpi python julia stepper stability
for name in "$@"; do
  case $name in
    mpi) "$PYTHON" "$ROOT/tests/bench/mpi_model.py" ../tests/bench/mpi_bench ;;
    python)
      python_with CyRK numba "$ROOT"
      "$PYTHON" "$ROOT/tests/bench/python_bench.py"
      ;;
    short_solves | spikes)
      python_with scipy "$ROOT"
      "$PYTHON" "$ROOT/tests/bench/$name.py"
      ;;
    stability)
      python_with "$ROOT"
      "$PYTHON" "$ROOT/tests/bench/stability.py" "$ROOT/docs"
      ;;
    julia)
      find_julia
      RIDC_LIBRARY=$BUILD/bench/lib/libridc.so "$JULIA" --threads=2 \
        --project="$ROOT/bindings/julia" "$ROOT/tests/bench/julia_bench.jl" | tee julia.md
      ;;
    cores)
      ../tests/bench/ridc_bench cores simulated_cores
      python_with extensisq rebound
      "$PYTHON" "$ROOT/tests/bench/cores_peers.py" ../tests/bench/libproblems.so "$ROOT/docs"
      ;;
    stiff_peers)
      python_with scipy
      "$PYTHON" "$ROOT/tests/bench/stiff_peers.py" ../tests/bench/libproblems.so
      ;;
    dense)
      python_with scipy
      OPENBLAS_NUM_THREADS=1 "$PYTHON" "$ROOT/tests/bench/dense_peers.py" ../tests/bench/libproblems.so
      ;;
    legacy) (
      VENV=originals python_with scipy==1.14.1 # it still has the Fortran; later ones translate it
      OPENBLAS_NUM_THREADS=1 "$PYTHON" "$ROOT/tests/bench/legacy_peers.py" \
        ../tests/bench/libproblems.so ../lib/libridc_legacy.so
    ) ;;
    members) (
      require "r-cran-desolve:test -e $desolve"
      VENV=populations python_with diffrax mpi4py numbalsoda "$ROOT"
      OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OPENBLAS_NUM_THREADS=1 RIDC_ORIGINALS=$desolve \
        "$PYTHON" "$ROOT/tests/bench/members.py" ../tests/bench/libmember_loops.so
    ) ;;
    doses | originals | relinked | relinked_robustness | fit_relinked)
      require "r-cran-desolve:test -e $desolve"
      OPENBLAS_NUM_THREADS=1 RIDC_ORIGINALS=$desolve RIDC_LEGACY_LIBRARY=../lib/libridc_legacy.so \
        ../tests/bench/ridc_bench "$name"
      ;;
    sensitivities | sensitivities_cores | adjoint) ../tests/bench/gradient_bench "$name" ;;
    sparse_lu) OPENBLAS_NUM_THREADS=1 ../tests/bench/ridc_bench "$name" ;;
    stepper) ../tests/bench/stepper_bench | tee stepper.md ;;
    *) ../tests/bench/ridc_bench "$name" ;;
  esac
done
"$PYTHON" "$ROOT/tests/bench/report.py" "$ROOT/docs"
"$PYTHON" "$ROOT/tests/bench/headline.py"
