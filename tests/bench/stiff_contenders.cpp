#include "bench/stiff_contenders.hpp"

#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spbcgs.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include <cmath>

#include "bench/cvode.hpp"

namespace bench {
namespace {

// CVODE has no finite differences for sparse matrices, so this supplies them.
struct SparseDifferences : support::Problem {
  SparseDifferences(const Problem& problem, const support::SparseProblem& own_pattern)
      : Problem(problem), pattern(own_pattern) {
    std::vector<std::vector<bool>> taken;  // by colour and row
    for (int column = 0; column < n(); ++column) {
      const auto first = pattern.rows.begin() + pattern.column_starts[column];
      const auto last = pattern.rows.begin() + pattern.column_starts[column + 1];
      std::size_t colour = 0;
      while (colour < taken.size() &&
             std::any_of(first, last, [&](auto row) { return taken[colour][row]; }))
        ++colour;
      if (colour == taken.size()) {
        taken.emplace_back(n());
        groups.emplace_back();
      }
      std::for_each(first, last, [&](auto row) { taken[colour][row] = true; });
      groups[colour].push_back(column);
    }
  }

  static int jacobian(double t, N_Vector y, N_Vector fy, SUNMatrix matrix, void* user,
                      N_Vector shifted, N_Vector change, N_Vector /*spare*/) {
    const auto& self = *static_cast<const SparseDifferences*>(static_cast<Problem*>(user));
    const auto& starts = self.pattern.column_starts;
    std::copy(starts.begin(), starts.end(), SM_INDEXPTRS_S(matrix));
    std::copy(self.pattern.rows.begin(), self.pattern.rows.end(), SM_INDEXVALS_S(matrix));
    for (const std::vector<int>& group : self.groups) {
      N_VScale(1, y, shifted);
      for (const int j : group)
        NV_Ith_S(shifted, j) += 1.5e-8 * std::max(std::abs(NV_Ith_S(y, j)), 0.01);
      if (Cvode::call_problem(t, shifted, change, user) != 0) return -1;
      for (const int j : group) {
        for (auto k = starts[j]; k < starts[j + 1]; ++k) {
          const auto row = self.pattern.rows[k];
          SM_DATA_S(matrix)
          [k] =
              (NV_Ith_S(change, row) - NV_Ith_S(fy, row)) / (NV_Ith_S(shifted, j) - NV_Ith_S(y, j));
        }
      }
    }
    return 0;
  }

  const support::SparseProblem& pattern;
  std::vector<std::vector<int>> groups;
};

Solution solve_by_cvode(const support::Problem& problem, const Structure& structure,
                        double tolerance) {
  const Cvode cvode(problem, CV_BDF, tolerance, tolerance * structure.atol_ratio);
  const int n = problem.n();
  SUNMatrix matrix = nullptr;
  SUNLinearSolver solver = nullptr;
  if (structure.iteration == Structure::Iteration::bicgstab) {
    solver = SUNLinSol_SPBCGS(cvode.y, SUN_PREC_NONE, 20, cvode.context);
  } else if (structure.iteration != Structure::Iteration::none) {
    solver =
        SUNLinSol_SPGMR(cvode.y, SUN_PREC_NONE,
                        structure.iteration == Structure::Iteration::gmres ? 5 : 20, cvode.context);
  } else if (structure.pattern != nullptr) {
    matrix = SUNSparseMatrix(n, n, std::ssize(structure.pattern->rows), CSC_MAT, cvode.context);
    solver = SUNLinSol_KLU(cvode.y, matrix, cvode.context);
    SUNLinSol_KLUSetOrdering(solver, 0);  // AMD, which suits these problems better than its default
  } else if (structure.bandwidth > 0) {
    matrix = SUNBandMatrix(n, structure.bandwidth, structure.bandwidth, cvode.context);
    solver = SUNLinSol_Band(cvode.y, matrix, cvode.context);
  } else {
    matrix = SUNDenseMatrix(n, n, cvode.context);
    solver = SUNLinSol_Dense(cvode.y, matrix, cvode.context);
  }
  CVodeSetLinearSolver(cvode.memory, solver, matrix);
  if (structure.pattern != nullptr) CVodeSetJacFn(cvode.memory, SparseDifferences::jacobian);
  Solution solution = cvode.solve();
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  return solution;
}

}  // namespace

Contender libridc_bdf(int cores, const Structure& structure, bool counts_only) {
  const auto solve = [=](const support::Problem& problem, double tolerance) {
    const auto configure = [&](ridc_solver* s) {
      ridc_set_method(s, RIDC_BDF, RIDC_BDF, 0);
      ridc_set_tol(s, tolerance, tolerance * structure.atol_ratio);
      ridc_set_cores(s, cores);
      if (counts_only) ridc_set_threads(s, 1);
      if (structure.iteration != Structure::Iteration::none) {
        ridc_set_krylov_solver(s, nullptr, nullptr, nullptr);
      } else if (const auto* pattern = structure.pattern) {
        ridc_set_sparse_jacobian(s, pattern->column_starts.data(), pattern->rows.data(), nullptr,
                                 nullptr);
      } else if (structure.bandwidth > 0) {
        ridc_set_banded_jacobian(s, structure.bandwidth, structure.bandwidth, nullptr, nullptr);
      }
    };
    return libridc(cores, configure).solve(problem, tolerance);
  };
  return {libridc_on(cores).name, solve};
}

Contender cvode_bdf(const Structure& structure) {
  return {"CVODE BDF", [=](const support::Problem& problem, double tolerance) {
            if (structure.pattern == nullptr) return solve_by_cvode(problem, structure, tolerance);
            return solve_by_cvode(SparseDifferences(problem, *structure.pattern), structure,
                                  tolerance);
          }};
}

}  // namespace bench
