#include "linear/mass_matrix.hpp"

#include <cmath>

namespace ridc {

MassMatrix::MassMatrix(std::size_t n, std::vector<Entry> nonzeros)
    : entries(std::move(nonzeros)), row_sums(n), rough_inverse(n) {
  for (const auto& [row, column, value] : entries) {
    row_sums[row] += std::abs(value);
    if (row == column) rough_inverse[row] = value;
    is_diagonal &= row == column;
  }
  for (std::size_t i = 0; i < n; ++i) {
    if (rough_inverse[i] != 0) rough_inverse[i] = std::copysign(1 / row_sums[i], rough_inverse[i]);
  }
}

}  // namespace ridc
