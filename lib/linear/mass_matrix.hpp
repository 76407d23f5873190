#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

namespace ridc {

// The constant M of M y' = f(t, y).
struct MassMatrix {
  struct Entry {
    std::int64_t row;
    std::int64_t column;
    double value;
  };

  MassMatrix(std::size_t n, std::vector<Entry> nonzeros);

  // Whether the component may have no derivative in the equations.
  bool may_be_algebraic(std::size_t component) const {
    return !is_diagonal || row_sums[component] == 0;
  }

  void multiply(const double* x, double* product) const {
    std::fill_n(product, row_sums.size(), 0.0);
    for (const Entry& entry : entries) product[entry.row] += entry.value * x[entry.column];
  }
  // Replaces x by the shortest vector with the same product, as nearly as an iteration finds it.
  void shorten(double* x) const;

  std::vector<Entry> entries;
  std::vector<double> row_sums;  // of their sizes; 0 for a purely algebraic equation
  std::vector<double> diagonal;
  // A diagonal that turns f into something like y'. Where M is diagonal and not zero, it is exact.
  std::vector<double> rough_inverse;
  bool is_diagonal = true;
  bool may_be_singular = false;
};

// Null stands for the identity.
using SharedMass = std::shared_ptr<const MassMatrix>;

}  // namespace ridc
