#include <Eigen/Core>

#include "linear/large_lu.hpp"
#include "linear/newton_matrix.hpp"
#include "linear/row_scales.hpp"
#include "linear/small_lu.hpp"

namespace ridc {
namespace {

template <class Scalar, class Lu>
class DenseFactors final : public Factors<Scalar> {
 public:
  DenseFactors(const Eigen::MatrixXd& jacobian, const Eigen::MatrixXd& mass,
               const double* const& units)
      : n_(jacobian.rows()),
        jacobian_(jacobian),
        mass_(mass),
        units_(units),
        scales_(mass.rows()),
        scaled_(mass.rows()),
        lu_(n_) {}

  bool factorize(Scalar gamma) override {
    if (scales_.empty()) {
      return lu_.compute(
          [gamma, n = n_, jacobian = jacobian_.data()](Eigen::Index row, Eigen::Index column) {
            return -gamma * jacobian[row + n * column];
          },
          1, units_);
    }
    const auto entry = [&](Eigen::Index row, Eigen::Index column) {
      return mass_(row, column) - gamma * jacobian_(row, column);
    };
    scales_.measure([&](auto visit) {
      for (Eigen::Index k = 0; k < mass_.size(); ++k)
        visit(k % n_, magnitude(entry(k % n_, k / n_)));
    });
    return lu_.compute(
        [&](Eigen::Index row, Eigen::Index column) { return scales_[row] * entry(row, column); }, 0,
        nullptr);
  }

  void solve(const Scalar* b, Scalar* x) override {
    scales_.apply(b, scaled_.data());
    lu_.solve(scales_.empty() ? b : scaled_.data(), x);
  }

  bool has_negative_determinant() override { return lu_.has_negative_determinant(); }

 private:
  std::int64_t n_;
  const Eigen::MatrixXd& jacobian_;
  const Eigen::MatrixXd& mass_;
  const double* const& units_;
  RowScales scales_;
  std::vector<Scalar> scaled_;
  Lu lu_;
};

template <class Scalar>
std::unique_ptr<Factors<Scalar>> make_factors(const Eigen::MatrixXd& jacobian,
                                              const Eigen::MatrixXd& mass,
                                              const double* const& units) {
  if (jacobian.rows() <= SmallLu<Scalar>::kLargest)
    return std::make_unique<DenseFactors<Scalar, SmallLu<Scalar>>>(jacobian, mass, units);
  return std::make_unique<DenseFactors<Scalar, LargeLu<Scalar>>>(jacobian, mass, units);
}

class DenseMatrix final : public NewtonMatrix {
 public:
  DenseMatrix(std::int64_t n, const MassMatrix* mass, SharedPattern pattern)
      : n_(n), pattern_(std::move(pattern)), jacobian_(n, n) {
    if (pattern_) jacobian_.setZero();
    if (mass == nullptr) return;
    mass_.setZero(n, n);
    for (const auto& [row, column, value] : mass->entries) mass_(row, column) = value;
  }

  std::span<double> values() override {
    return {jacobian_.data(), static_cast<std::size_t>(n_ * n_)};
  }
  std::int64_t column_of(std::size_t index) const override {
    return static_cast<std::int64_t>(index) / n_;
  }
  Colouring colouring() const override {
    return pattern_ ? Colouring(*pattern_, n_) : Colouring::cyclic(n_, n_);
  }
  void set_column(std::int64_t column, const double* change, double step) override {
    const double inverse = 1 / step;
    double* values = &jacobian_(0, column);
    if (pattern_) {
      for (const std::int64_t row : pattern_->rows_of(column)) values[row] = change[row] * inverse;
    } else {
      for (std::int64_t row = 0; row < n_; ++row) values[row] = change[row] * inverse;
    }
  }
  void add_sizes_of_column(std::int64_t column, double* sums) const override {
    for (std::int64_t row = 0; row < n_; ++row) sums[row] += std::abs(jacobian_(row, column));
  }
  bool pivots_in(const double* units) override {
    const bool is_able = n_ <= SmallLu<double>::kLargest && mass_.size() == 0;
    units_ = is_able ? units : nullptr;
    return is_able;
  }
  void rescale(const double* units) override {
    const auto sizes = Eigen::ArrayXd::Map(units, n_);
    for (std::int64_t j = 0; j < n_; ++j) jacobian_.col(j).array() *= units[j] / sizes;
  }

  std::unique_ptr<Factors<double>> real_factors() const override {
    return make_factors<double>(jacobian_, mass_, units_);
  }
  std::unique_ptr<Factors<Complex>> complex_factors() const override {
    return make_factors<Complex>(jacobian_, mass_, units_);
  }
  double factorization_cost() const override { return dense_factorization_cost(n_); }

 private:
  std::int64_t n_;
  SharedPattern pattern_;
  const double* units_ = nullptr;
  Eigen::MatrixXd jacobian_;
  Eigen::MatrixXd mass_;  // empty for the identity
};

}  // namespace

std::unique_ptr<NewtonMatrix> make_dense_matrix(std::int64_t n, const SharedMass& mass,
                                                SharedPattern pattern) {
  return std::make_unique<DenseMatrix>(n, mass.get(), std::move(pattern));
}

}  // namespace ridc
