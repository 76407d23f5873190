#include "linear/mass_matrix.hpp"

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

}  // namespace ridc
