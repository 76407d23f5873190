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

  template <class Scalar>
  void multiply(const Scalar* x, Scalar* product) const {
    std::fill_n(product, row_sums.size(), Scalar());
    for (const Entry& entry : entries) product[entry.row] += entry.value * x[entry.column];
  }

  std::vector<Entry> entries;    // none is zero
  std::vector<double> row_sums;  // of their sizes; 0 for a purely algebraic equation
};

// Null stands for the identity.
using SharedMass = std::shared_ptr<const MassMatrix>;

}  // namespace ridc
