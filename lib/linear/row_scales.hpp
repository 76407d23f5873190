#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace ridc {

// With a mass matrix, each equation has units of its own, and pivoting needs them alike. These are
// powers of two that bring each row's largest entry near 1.
class RowScales {
 public:
  explicit RowScales(std::size_t rows) : scales_(rows) {}

  bool empty() const { return scales_.empty(); }
  // `for_each_entry(visit)` calls visit(row, size of the entry).
  template <class ForEachEntry>
  void measure(ForEachEntry for_each_entry) {
    std::fill(scales_.begin(), scales_.end(), 1e-300);
    for_each_entry(
        [&](std::int64_t row, double size) { scales_[row] = std::max(scales_[row], size); });
    for (double& scale : scales_) scale = std::scalbn(1.0, -std::ilogb(std::min(scale, 1e300)));
  }
  double operator[](std::int64_t row) const { return scales_[row]; }

  template <class Scalar>
  void apply(const Scalar* b, Scalar* scaled) const {
    for (std::size_t i = 0; i < scales_.size(); ++i) scaled[i] = scales_[i] * b[i];
  }

 private:
  std::vector<double> scales_;
};

}  // namespace ridc
