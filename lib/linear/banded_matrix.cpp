#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "linear/banded_lu.hpp"
#include "linear/newton_matrix.hpp"
#include "linear/row_scales.hpp"

namespace ridc {
namespace {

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
        lu_(n_, lower, upper) {}

  bool factorize(Scalar gamma) override;
  void solve(const Scalar* b, Scalar* x) override;
  bool has_negative_determinant() override { return lu_.has_negative_determinant(); }

 private:
  std::int64_t n_;
  std::int64_t lower_;
  std::int64_t upper_;
  const Eigen::MatrixXd& jacobian_;
  const Eigen::MatrixXd& mass_;
  RowScales scales_;
  BandedLu<Scalar> lu_;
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
  return lu_.compute([&](std::int64_t column, Scalar* band) {
    const double* from = jacobian_.col(column).data();
    for (std::int64_t k = 0; k <= lower_ + upper_; ++k) band[k] = -gamma * from[k];
    if (mass_.size() == 0) return void(band[upper_] += 1);
    for_each_row(column, [&](std::int64_t row, std::int64_t k) {
      band[k] = scales_[row] * (band[k] + mass_(k, column));
    });
  });
}

template <class Scalar>
void BandedFactors<Scalar>::solve(const Scalar* b, Scalar* x) {
  std::copy_n(b, n_, x);
  scales_.apply(x, x);
  lu_.solve_in_place(x);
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
