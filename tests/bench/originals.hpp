#pragma once

#include "bench/contenders.hpp"

// The original Fortran solvers, as compiled in Debian's r-cran-desolve. RIDC_ORIGINALS holds the
// path of that package's library. Their Jacobians are dense, and come from differences.
namespace bench {

Contender dlsoda();
// It is called once for each of so many evenly spaced times.
Contender dlsoda_with_outputs(int outputs);
Contender dvode_bdf();
Contender radau5();

}  // namespace bench
