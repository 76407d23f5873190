#pragma once

#include "bench/contenders.hpp"
#include "support/stiff_problems.hpp"

// Every Jacobian here comes from finite differences, with the same colouring on both sides.
namespace bench {

struct Structure {
  int bandwidth = 0;  // 0: dense, unless there is a pattern
  const support::SparseProblem* pattern = nullptr;
  double atol_ratio = 1;  // atol over rtol
  // In the place of a matrix. Ours is always its own GMRES; CVODE's keeps 5 vectors, or 20.
  enum class Iteration { none, gmres, long_gmres, bicgstab } iteration = Iteration::none;
};

// If it `counts_only` the rounds, it runs on one thread.
Contender libridc_bdf(int cores, const Structure& structure, bool counts_only = false);
// With CVODE's own dense and band solvers, and KLU for sparse matrices.
Contender cvode_bdf(const Structure& structure);

}  // namespace bench
