#pragma once

#include <vector>

#include "linear/blocked_lu.hpp"

namespace ridc {

// BlockedLu, with the same calls as SmallLu has.
template <class Scalar>
class LargeLu {
 public:
  explicit LargeLu(std::int64_t n) : n_(n), column_(n), lu_(make_blocked_lu<Scalar>(n)) {}

  template <class Entry>
  bool compute(const Entry entry, double diagonal, const double* /*units*/) {
    for (std::int64_t column = 0; column < n_; ++column) {
      Scalar* values = column_.data();
      for (std::int64_t row = 0; row < n_; ++row) values[row] = entry(row, column);
      values[column] += diagonal;
      lu_->set_column(column, values);
    }
    return lu_->factorize();
  }
  void solve(const Scalar* b, Scalar* x) { lu_->solve(b, x); }
  bool has_negative_determinant() const { return lu_->has_negative_determinant(); }

 private:
  std::int64_t n_;
  std::vector<Scalar> column_;
  std::unique_ptr<BlockedLu<Scalar>> lu_;
};

}  // namespace ridc
