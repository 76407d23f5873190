#include "linear/mass_matrix.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <cmath>

namespace ridc {

MassMatrix::MassMatrix(std::size_t n, std::vector<Entry> nonzeros)
    : entries(std::move(nonzeros)), row_sums(n), diagonal(n), rough_inverse(n) {
  for (const auto& [row, column, value] : entries) {
    row_sums[row] += std::abs(value);
    if (row == column) diagonal[row] = value;
    is_diagonal &= row == column;
  }
  for (std::size_t i = 0; i < n; ++i) {
    may_be_singular |= may_be_algebraic(i);
    if (diagonal[i] != 0) rough_inverse[i] = std::copysign(1 / row_sums[i], diagonal[i]);
  }
}

// From zero and without a preconditioner, the iterates stay in the span of the rows.
void MassMatrix::shorten(double* x) const {
  using Sparse = Eigen::SparseMatrix<double>;
  const auto n = static_cast<Eigen::Index>(row_sums.size());
  std::vector<Eigen::Triplet<double>> scaled;
  scaled.reserve(entries.size());
  for (const auto& [row, column, value] : entries)
    scaled.emplace_back(static_cast<int>(row), static_cast<int>(column), value / row_sums[row]);
  Sparse matrix(n, n);
  matrix.setFromTriplets(scaled.begin(), scaled.end());
  Eigen::LeastSquaresConjugateGradient<Sparse, Eigen::IdentityPreconditioner> solver(matrix);
  solver.setTolerance(1e-14);
  const Eigen::VectorXd product = matrix * Eigen::VectorXd::Map(x, n);
  Eigen::VectorXd::Map(x, n) = solver.solve(product);
}

}  // namespace ridc
