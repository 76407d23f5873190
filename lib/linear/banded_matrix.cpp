#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "linear/newton_matrix.hpp"
#include "linear/row_scales.hpp"

namespace ridc {
namespace {

// Gaussian elimination with partial pivoting inside the band, for which Eigen has no solver.
template <class Scalar>
class BandedFactors final : public Factors<Scalar> {
 public:
  BandedFactors(const Eigen::MatrixXd& jacobian, const Eigen::MatrixXd& mass, std::int64_t lower,
                std::int64_t upper)
      : n_(jacobian.cols()),
        lower_(lower),
        upper_(upper),
        jacobian_(jacobian),
        mass_(mass),
        scales_(mass.cols()),
        factors_(2 * lower + upper + 1, n_),
        pivots_(n_) {}

  bool factorize(Scalar gamma) override;
  void solve(const Scalar* b, Scalar* x) override;
  bool has_negative_determinant() override {
    bool is_negative = false;
    for (std::int64_t i = 0; i < n_; ++i)
      is_negative ^= (std::real(*diagonal(i)) < 0) != (pivots_[i] != 0);
    return is_negative;
  }

 private:
  // Element k is the one k rows below the diagonal.
  Scalar* diagonal(std::int64_t column) { return &factors_(lower_ + upper_, column); }
  void substitute(Scalar* x, std::int64_t lower, std::int64_t upper);

  std::int64_t n_;
  std::int64_t lower_;
  std::int64_t upper_;
  const Eigen::MatrixXd& jacobian_;
  const Eigen::MatrixXd& mass_;
  RowScales scales_;
  // Row exchanges widen U by up to `lower`. The diagonal holds the pivots' inverses.
  Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic> factors_;
  std::vector<std::int32_t> pivots_;  // how far below the diagonal each was found
  std::int64_t widest_exchange_ = 0;
};

template <class Scalar>
bool BandedFactors<Scalar>::factorize(Scalar gamma) {
  // Calls visit(row, place in the column) for the places that lie inside the matrix.
  const auto for_each_row = [&](std::int64_t column, auto visit) {
    const std::int64_t last = std::min(column + lower_, n_ - 1);
    for (std::int64_t row = std::max<std::int64_t>(column - upper_, 0); row <= last; ++row)
      visit(row, upper_ + row - column);
  };
  scales_.measure([&](auto visit) {
    for (std::int64_t column = 0; column < mass_.cols(); ++column) {
      for_each_row(column, [&](std::int64_t row, std::int64_t k) {
        visit(row, magnitude(mass_(k, column) - gamma * jacobian_(k, column)));
      });
    }
  });
  const auto load = [&](std::int64_t column) {
    if (column >= n_) return;
    Scalar* to = &factors_(0, column);
    const double* from = jacobian_.col(column).data();
    for (std::int64_t k = 0; k < lower_; ++k) to[k] = 0;
    for (std::int64_t k = 0; k <= lower_ + upper_; ++k) to[lower_ + k] = -gamma * from[k];
    if (mass_.size() == 0) return void(to[lower_ + upper_] += 1);
    for_each_row(column, [&](std::int64_t row, std::int64_t k) {
      to[lower_ + k] = scales_[row] * (to[lower_ + k] + mass_(k, column));
    });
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
[[gnu::always_inline]] inline void BandedFactors<Scalar>::substitute(Scalar* x, std::int64_t lower,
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
void BandedFactors<Scalar>::solve(const Scalar* b, Scalar* x) {
  std::copy_n(b, n_, x);
  scales_.apply(x, x);
  const std::int64_t upper = upper_ + widest_exchange_;
  // With constant widths the narrowest bands unroll, which halves their time.
  if (lower_ == 1 && upper == 1) return substitute(x, 1, 1);
  if (lower_ == 2 && upper == 2) return substitute(x, 2, 2);
  substitute(x, lower_, upper);
}

class BandedMatrix final : public NewtonMatrix {
 public:
  BandedMatrix(std::int64_t n, std::int64_t lower, std::int64_t upper, const MassMatrix* mass)
      : n_(n), lower_(lower), upper_(upper), jacobian_(lower + upper + 1, n) {
    jacobian_.setZero();
    if (mass == nullptr) return;
    mass_ = jacobian_;
    for (const auto& [row, column, value] : mass->entries)
      mass_(upper + row - column, column) = value;
  }

  std::span<double> values() override {
    return {jacobian_.data(), static_cast<std::size_t>(jacobian_.size())};
  }
  std::int64_t column_of(std::size_t index) const override {
    return static_cast<std::int64_t>(index) / jacobian_.rows();
  }
  void clear_unused() override {
    const std::int64_t upper = jacobian_.rows() - 1 - lower_;
    for (std::int64_t j = 0; j < upper; ++j) jacobian_.col(j).head(upper - j).setZero();
    for (std::int64_t j = 0; j < lower_; ++j) jacobian_.col(n_ - 1 - j).tail(lower_ - j).setZero();
  }
  Colouring colouring() const override {
    return Colouring::cyclic(n_, std::min<std::int64_t>(jacobian_.rows(), n_));
  }
  void set_column(std::int64_t column, const double* change, double step) override {
    const double inverse = 1 / step;
    const std::int64_t last = std::min(column + lower_, n_ - 1);
    for (std::int64_t row = std::max<std::int64_t>(column - upper_, 0); row <= last; ++row) {
      jacobian_(upper_ + row - column, column) = change[row] * inverse;
    }
  }
  void add_sizes_of_column(std::int64_t column, double* sums) const override {
    const std::int64_t last = std::min(column + lower_, n_ - 1);
    for (std::int64_t row = std::max<std::int64_t>(column - upper_, 0); row <= last; ++row)
      sums[row] += std::abs(jacobian_(upper_ + row - column, column));
  }

  void rescale(const double* units) override {
    for (std::int64_t column = 0; column < n_; ++column) {
      const std::int64_t last = std::min(column + lower_, n_ - 1);
      for (std::int64_t row = std::max<std::int64_t>(column - upper_, 0); row <= last; ++row) {
        jacobian_(upper_ + row - column, column) *= units[column] / units[row];
      }
    }
  }

  std::unique_ptr<Factors<double>> real_factors() const override {
    return std::make_unique<BandedFactors<double>>(jacobian_, mass_, lower_, upper_);
  }
  std::unique_ptr<Factors<Complex>> complex_factors() const override {
    return std::make_unique<BandedFactors<Complex>>(jacobian_, mass_, lower_, upper_);
  }
  double factorization_cost() const override { return 2.0 * n_ * lower_ * upper_; }

 private:
  std::int64_t n_;
  std::int64_t lower_;
  std::int64_t upper_;
  Eigen::MatrixXd jacobian_;
  Eigen::MatrixXd mass_;  // in the same layout; empty for the identity
};

}  // namespace

std::unique_ptr<NewtonMatrix> make_banded_matrix(std::int64_t n, std::int64_t lower,
                                                 std::int64_t upper, const SharedMass& mass) {
  return std::make_unique<BandedMatrix>(n, lower, upper, mass.get());
}

}  // namespace ridc
