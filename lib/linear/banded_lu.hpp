#pragma once

#include <algorithm>
#include <vector>

#include "linear/newton_matrix.hpp"

namespace ridc {

// Gaussian elimination with partial pivoting inside the band, for which Eigen has no solver.
template <class Scalar>
class BandedLu {
 public:
  BandedLu(std::int64_t n, std::int64_t lower, std::int64_t upper)
      : n_(n), lower_(lower), upper_(upper), factors_((2 * lower + upper + 1) * n), pivots_(n) {}

  // fill(column, band) writes a column's band, from the top. False if the matrix is singular.
  template <class Fill>
  bool compute(const Fill& fill);
  void solve_in_place(Scalar* x);
  bool has_negative_determinant() {
    bool is_negative = false;
    for (std::int64_t i = 0; i < n_; ++i)
      is_negative ^= (std::real(*diagonal(i)) < 0) != (pivots_[i] != 0);
    return is_negative;
  }

 private:
  // Element k is the one k rows below the diagonal.
  Scalar* diagonal(std::int64_t column) {
    return factors_.data() + (2 * lower_ + upper_ + 1) * column + lower_ + upper_;
  }
  void substitute(Scalar* x, std::int64_t lower, std::int64_t upper);

  std::int64_t n_;
  std::int64_t lower_;
  std::int64_t upper_;
  // Row exchanges widen U by up to `lower`. The diagonal holds the pivots' inverses.
  std::vector<Scalar> factors_;
  std::vector<std::int32_t> pivots_;  // how far below the diagonal each was found
  std::int64_t widest_exchange_ = 0;
};

template <class Scalar>
template <class Fill>
bool BandedLu<Scalar>::compute(const Fill& fill) {
  const auto load = [&](std::int64_t column) {
    if (column >= n_) return;
    Scalar* band = diagonal(column) - upper_;
    for (std::int64_t k = -lower_; k < 0; ++k) band[k] = 0;
    fill(column, band);
  };
  for (std::int64_t column = 0; column < lower_ + upper_; ++column) load(column);
  widest_exchange_ = 0;
  for (std::int64_t column = 0; column < n_; ++column) {
    load(column + lower_ + upper_);
    Scalar* own = diagonal(column);
    const std::int64_t below = std::min(lower_, n_ - 1 - column);
    std::int64_t pivot = 0;
    for (std::int64_t k = 1; k <= below; ++k) {
      if (magnitude(own[k]) > magnitude(own[pivot])) pivot = k;
    }
    if (own[pivot] == Scalar() || !std::isfinite(magnitude(own[pivot]))) return false;
    pivots_[column] = static_cast<std::int32_t>(pivot);
    widest_exchange_ = std::max(widest_exchange_, pivot);
    std::swap(own[0], own[pivot]);
    own[0] = reciprocal(own[0]);
    for (std::int64_t k = 1; k <= below; ++k) own[k] *= own[0];
    const std::int64_t right = std::min(upper_ + widest_exchange_, n_ - 1 - column);
    for (std::int64_t j = 1; j <= right; ++j) {
      Scalar* __restrict other = diagonal(column + j) - j;
      std::swap(other[0], other[pivot]);
      const Scalar head = other[0];
      for (std::int64_t k = 1; k <= below; ++k) other[k] -= own[k] * head;
    }
  }
  return true;
}

template <class Scalar>
[[gnu::always_inline]] inline void BandedLu<Scalar>::substitute(Scalar* x, std::int64_t lower,
                                                                std::int64_t upper) {
  const auto eliminate = [&](std::int64_t column, std::int64_t below) {
    if (pivots_[column] != 0) std::swap(x[column], x[column + pivots_[column]]);
    const Scalar* __restrict own = diagonal(column);
    const Scalar head = x[column];
    for (std::int64_t k = 1; k <= below; ++k) x[column + k] -= own[k] * head;
  };
  const auto solve_back = [&](std::int64_t column, std::int64_t above) {
    const Scalar* __restrict own = diagonal(column);
    const Scalar head = x[column] *= own[0];
    for (std::int64_t k = -above; k < 0; ++k) x[column + k] -= own[k] * head;
  };
  std::int64_t column = 0;
  for (; column + lower < n_; ++column) eliminate(column, lower);
  for (; column < n_; ++column) eliminate(column, n_ - 1 - column);
  for (column = n_ - 1; column >= upper; --column) solve_back(column, upper);
  for (; column >= 0; --column) solve_back(column, column);
}

template <class Scalar>
void BandedLu<Scalar>::solve_in_place(Scalar* x) {
  const std::int64_t upper = upper_ + widest_exchange_;
  // With constant widths the narrowest bands unroll, which halves their time.
  if (lower_ == 0 && upper == 0) return substitute(x, 0, 0);
  if (lower_ == 1 && upper == 1) return substitute(x, 1, 1);
  if (lower_ == 2 && upper == 2) return substitute(x, 2, 2);
  substitute(x, lower_, upper);
}

}  // namespace ridc
