#pragma once

#include "bench/contenders.hpp"
#include "support/stiff_problems.hpp"

// Every Jacobian here comes from finite differences, with the same colouring on both sides.
namespace bench {

struct Structure {
  int bandwidth = 0;  // 0: dense, unless there is a pattern
  const support::SparseProblem* pattern = nullptr;
  double atol_ratio = 1;  // atol over rtol
};

Contender libridc_bdf(int threads, const Structure& structure);
// With CVODE's own dense and band solvers, and KLU for sparse matrices.
Contender cvode_bdf(const Structure& structure);

}  // namespace bench
