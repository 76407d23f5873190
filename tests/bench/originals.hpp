#pragma once

#include "bench/contenders.hpp"

// The original Fortran solvers, as contenders; see fortran_solvers.hpp.
namespace bench {

Contender dlsoda();
// It is called once for each of so many evenly spaced times.
Contender dlsoda_with_outputs(int outputs);
Contender dvode_bdf();
Contender radau5();

}  // namespace bench
