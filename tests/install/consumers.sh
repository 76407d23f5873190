#!/usr/bin/env bash
# Usage: consumers.sh BUILD_FOLDER PYTHON. Installs, and builds programs against the install.
set -euo pipefail
. "$(dirname "$0")/snapshot.sh"

cmake --install "$1" --prefix "$WORK/first" >/dev/null
mv first prefix # an install can be moved
libdir=$(dirname "$(find "$WORK/prefix" -name libridc.so)")
export PKG_CONFIG_PATH=$libdir/pkgconfig LD_LIBRARY_PATH=$libdir

exports=$(nm -D --defined-only "$libdir"/libridc{,_mpi}.so | awk 'NF == 3 && $3 !~ /^ridc_/')
[ -z "$exports" ] || { echo "exported, but not ridc_*: $exports" && exit 1; }
if readelf -d "$libdir/libridc.so" | grep -i 'NEEDED.*mpi'; then exit 1; fi

# shellcheck disable=SC2046
{
  cc -std=c99 -pedantic -Werror "$ROOT/tests/same_numbers.c" $(pkg-config --cflags --libs ridc) -o c
  c++ -x c++ "$ROOT/tests/same_numbers.c" $(pkg-config --cflags --libs ridc) -o cxx
  cc "$ROOT/tests/same_numbers.c" -static $(pkg-config --static --cflags --libs ridc) -o static
  cc "$ROOT/examples/allen_cahn_mpi.c" $(pkg-config --cflags --libs ridc_mpi) -lm -o on_ranks
  gfortran -O -fstack-arrays "$ROOT/tests/fortran/legacy_test.f" $(pkg-config --libs ridc) -o f77
  gfortran "$ROOT/tests/fortran/module_test.f90" $(pkg-config --cflags --libs ridc_fortran) -o modern
  gfortran prefix/include/ridc/fortran/{ridc_c,ridc_callbacks,ridc}.f90 \
    "$ROOT/tests/fortran/module_test.f90" -L"$libdir" -lridc -o from_source
  gfortran -fdefault-integer-8 -fsyntax-only prefix/include/ridc/fortran/{ridc_c,ridc_callbacks,ridc}.f90
  gfortran -std=f2008 -fsyntax-only prefix/include/ridc/fortran/dvode_f90_m.f90
  rm ./*.mod
  gfortran "$ROOT/tests/legacy/traps_test.f" $(pkg-config --libs ridc_legacy) -o relinked
  gfortran "$ROOT/tests/legacy/traps_test.f" -static $(pkg-config --static --libs ridc_legacy) \
    -o relinked_static
}
./relinked
./relinked_static
./c >expected
for program in cxx static; do ./$program | cmp - expected; done
for program in f77 modern from_source; do ./$program <expected; done

if nm -C --defined-only "$libdir/libridc.a" | grep -m 1 'Eigen::'; then exit 1; fi
# shellcheck disable=SC2046
c++ -O1 -march=native "$ROOT/tests/install/eigen_host.cpp" $(pkg-config --cflags ridc eigen3) \
  "$libdir/libridc.a" -pthread -o eigen_host
./eigen_host
# shellcheck disable=SC2046
cc -fopenmp "$ROOT/tests/install/openmp_host.c" $(pkg-config --cflags --libs ridc) -o openmp_host
OMP_PROC_BIND=true ./openmp_host

cmake -S "$ROOT/tests/install" -B found -G Ninja -DCMAKE_PREFIX_PATH="$WORK/prefix" >/dev/null
cmake --build found >/dev/null
for program in c cxx static; do found/$program | cmp - expected; done
for program in f77 modern relinked relinked_static; do found/$program <expected; done

"$2" "$ROOT/tests/install/doc_samples.py" "$ROOT"
