// Our sparse LU beside Eigen's and SuiteSparse's, on the Newton matrices of reaction and diffusion.
#include <klu.h>
#include <umfpack.h>

#include <Eigen/SparseLU>

#include "bench/benchmarks.hpp"
#include "bench/measure.hpp"
#include "linear/newton_matrix.hpp"
#include "support/reaction_diffusion.hpp"

namespace bench {
namespace {

using Sparse = Eigen::SparseMatrix<double>;
// Seconds for a factorisation after the first, and for a solve.
using Costs = std::array<double, 2>;

Costs costs_of(const std::function<void()>& factorize, const std::function<void()>& solve) {
  return {best_seconds(factorize, 0.3), best_seconds(solve, 0.05, 2)};
}

Costs own_lu(const support::SparseProblem& problem, const Sparse& matrix,
             const Eigen::VectorXd& b) {
  const auto jacobian = ridc::make_sparse_matrix(std::make_shared<ridc::SparsePattern>(
      ridc::SparsePattern{problem.column_starts, problem.rows}));
  Sparse rest = -matrix;
  rest.diagonal().array() += 1;
  std::copy_n(rest.valuePtr(), rest.nonZeros(), jacobian->values().begin());
  const auto factors = jacobian->real_factors();
  Eigen::VectorXd x = b;
  return costs_of([&] { factors->factorize(1); }, [&] { factors->solve(b.data(), x.data()); });
}

Costs eigen_lu(const Sparse& matrix, const Eigen::VectorXd& b) {
  Eigen::SparseLU<Sparse> lu;
  lu.analyzePattern(matrix);
  Eigen::VectorXd x;
  return costs_of([&] { lu.factorize(matrix); }, [&] { x = lu.solve(b); });
}

Costs klu(Sparse matrix, const Eigen::VectorXd& b) {
  klu_common common;
  klu_defaults(&common);
  const int n = static_cast<int>(b.size());
  int* starts = matrix.outerIndexPtr();
  int* rows = matrix.innerIndexPtr();
  klu_symbolic* symbolic = klu_analyze(n, starts, rows, &common);
  klu_numeric* numeric = klu_factor(starts, rows, matrix.valuePtr(), symbolic, &common);
  Eigen::VectorXd x;
  const Costs costs =
      costs_of([&] { klu_refactor(starts, rows, matrix.valuePtr(), symbolic, numeric, &common); },
               [&] { klu_solve(symbolic, numeric, n, 1, (x = b).data(), &common); });
  klu_free_numeric(&numeric, &common);
  klu_free_symbolic(&symbolic, &common);
  return costs;
}

Costs umfpack(const Sparse& matrix, const Eigen::VectorXd& b) {
  std::array<double, UMFPACK_CONTROL> control{};
  umfpack_di_defaults(control.data());
  control[UMFPACK_IRSTEP] = 0;  // Newton's iteration needs no refinement
  const int n = static_cast<int>(b.size());
  const int* starts = matrix.outerIndexPtr();
  const int* rows = matrix.innerIndexPtr();
  const double* values = matrix.valuePtr();
  void* symbolic = nullptr;
  void* numeric = nullptr;
  umfpack_di_symbolic(n, n, starts, rows, values, &symbolic, control.data(), nullptr);
  Eigen::VectorXd x = b;
  const Costs costs = costs_of(
      [&] {
        umfpack_di_free_numeric(&numeric);
        umfpack_di_numeric(starts, rows, values, symbolic, &numeric, control.data(), nullptr);
      },
      [&] {
        umfpack_di_solve(UMFPACK_A, starts, rows, values, x.data(), b.data(), numeric,
                         control.data(), nullptr);
      });
  umfpack_di_free_numeric(&numeric);
  umfpack_di_free_symbolic(&symbolic);
  return costs;
}

}  // namespace

void sparse_lu() {
  using namespace support;
  const Report report("sparse_lu", {"pattern", "Eigen's SparseLU", "its solve", "KLU", "its solve",
                                    "UMFPACK", "its solve"});
  for (const SparseProblem& problem :
       {brusselator_on({2, 32}), fisher_on({2, 200}), predator_and_prey_on({2, 128}),
        allen_cahn_on({3, 20}), combustion_on({3, 14})}) {
    std::vector<Eigen::Triplet<double>> entries;
    for (int column = 0; column < problem.n(); ++column) {
      for (auto k = problem.column_starts[column]; k < problem.column_starts[column + 1]; ++k)
        entries.emplace_back(problem.rows[k], column, problem.rows[k] == column ? 8 : -1);
    }
    Sparse matrix(problem.n(), problem.n());
    matrix.setFromTriplets(entries.begin(), entries.end());
    const Eigen::VectorXd b = Eigen::VectorXd::Ones(problem.n());
    const Costs own = own_lu(problem, matrix, b);
    std::vector<std::string> cells = {problem.name};
    for (const Costs& peer : {eigen_lu(matrix, b), klu(matrix, b), umfpack(matrix, b)})
      cells.insert(cells.end(), {fixed(peer[0] / own[0], 1), fixed(peer[1] / own[1], 1)});
    report.row(cells);
  }
}

}  // namespace bench
