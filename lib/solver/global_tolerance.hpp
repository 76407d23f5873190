#pragma once

#include "solver/solver.hpp"

namespace ridc {

// Solves from the current state to `t_out` again and again, ever more tightly, until the estimated
// global error is within `wanted` in every component. Counts its `passes`, also when it throws.
int solve_to_tolerance(Solver& solver, double t_out, TolerancePair wanted, int& passes);

}  // namespace ridc
