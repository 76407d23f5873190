#include "bench/originals.hpp"

#include "bench/fortran_solvers.hpp"

namespace bench {
namespace {

auto solving_with(FortranEntry entry, int outputs = 1) {
  return [=](const support::Problem& problem, double tolerance) -> Solution {
    FortranSolver solver(original_solvers(), entry, problem, tolerance, tolerance);
    support::State y = problem.y0;
    for (int interval = 0; interval < problem.intervals; ++interval) {
      double t = 0;
      for (int k = 1; k <= outputs; ++k) {
        if (!solver.advance(t, y, problem.t_end * k / outputs, k == 1)) return {};
      }
      y[0] += problem.dose;
    }
    return {y, solver.calls()};
  };
}

}  // namespace

Contender dlsoda() { return dlsoda_with_outputs(1); }

Contender dlsoda_with_outputs(int outputs) {
  return {"DLSODA", solving_with({"dlsoda_", 2}, outputs)};
}

Contender dvode_bdf() { return {"DVODE", solving_with({"dvode_", 22})}; }

Contender radau5() { return {"RADAU5", solving_with({"radau5_"})}; }

}  // namespace bench
