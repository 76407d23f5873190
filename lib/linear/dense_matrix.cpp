#include <Eigen/LU>

#include "linear/newton_matrix.hpp"
#include "linear/row_scales.hpp"
#include "linear/small_lu.hpp"

namespace ridc {
namespace {

template <class Scalar>
class BlockedLu {
 public:
  explicit BlockedLu(std::int64_t n) : n_(n), lu_(n) {}

  template <class Entry>
  bool compute(const Entry& entry, double diagonal) {
    lu_.compute(Matrix::NullaryExpr(n_, n_, entry) + diagonal * Matrix::Identity(n_, n_));
    for (std::int64_t i = 0; i < n_; ++i) {
      const double pivot = magnitude(lu_.matrixLU()(i, i));
      if (pivot == 0 || !std::isfinite(pivot)) return false;
    }
    return true;
  }

  void solve(const Scalar* b, Scalar* x) { Vector::Map(x, n_) = lu_.solve(Vector::Map(b, n_)); }

  bool has_negative_determinant() const {
    const auto negative_pivots = (lu_.matrixLU().diagonal().real().array() < 0).count();
    // A cycle of the permutation takes one exchange fewer than it has members.
    const auto& places = lu_.permutationP().indices();
    std::int64_t exchanges = 0;
    for (std::int64_t i = 0; i < n_; ++i) {
      std::int64_t member = places[i];
      while (member > i) member = places[member];
      exchanges += member < i ? 1 : 0;
    }
    return (negative_pivots + exchanges) % 2 != 0;
  }

 private:
  using Matrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;
  using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;

  std::int64_t n_;
  Eigen::PartialPivLU<Matrix> lu_;
};

template <class Scalar, class Lu>
class DenseFactors final : public Factors<Scalar> {
 public:
  DenseFactors(const Eigen::MatrixXd& jacobian, const Eigen::MatrixXd& mass)
      : n_(jacobian.rows()),
        jacobian_(jacobian),
        mass_(mass),
        scales_(mass.rows()),
        scaled_(mass.rows()),
        lu_(n_) {}

  bool factorize(Scalar gamma) override {
    if (scales_.empty()) {
      return lu_.compute(
          [gamma, n = n_, jacobian = jacobian_.data()](Eigen::Index row, Eigen::Index column) {
            return -gamma * jacobian[row + n * column];
          },
          1);
    }
    const auto entry = [&](Eigen::Index row, Eigen::Index column) {
      return mass_(row, column) - gamma * jacobian_(row, column);
    };
    scales_.measure([&](auto visit) {
      for (Eigen::Index k = 0; k < mass_.size(); ++k)
        visit(k % n_, magnitude(entry(k % n_, k / n_)));
    });
    return lu_.compute(
        [&](Eigen::Index row, Eigen::Index column) { return scales_[row] * entry(row, column); },
        0);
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
  RowScales scales_;
  std::vector<Scalar> scaled_;
  Lu lu_;
};

template <class Scalar>
std::unique_ptr<Factors<Scalar>> make_factors(const Eigen::MatrixXd& jacobian,
                                              const Eigen::MatrixXd& mass) {
  if (jacobian.rows() <= SmallLu<Scalar>::kLargest)
    return std::make_unique<DenseFactors<Scalar, SmallLu<Scalar>>>(jacobian, mass);
  return std::make_unique<DenseFactors<Scalar, BlockedLu<Scalar>>>(jacobian, mass);
}

class DenseMatrix final : public NewtonMatrix {
 public:
  DenseMatrix(std::int64_t n, const MassMatrix* mass) : n_(n), jacobian_(n, n) {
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
  std::int64_t colours() const override { return n_; }
  std::int64_t colour_of(std::int64_t column) const override { return column; }

  void set_column(std::int64_t column, const double* change, double step) override {
    jacobian_.col(column) = Eigen::VectorXd::Map(change, n_) / step;
  }

  void rescale(const double* units) override {
    const auto sizes = Eigen::ArrayXd::Map(units, n_);
    for (std::int64_t j = 0; j < n_; ++j) jacobian_.col(j).array() *= units[j] / sizes;
  }

  std::unique_ptr<Factors<double>> real_factors() const override {
    return make_factors<double>(jacobian_, mass_);
  }
  std::unique_ptr<Factors<Complex>> complex_factors() const override {
    return make_factors<Complex>(jacobian_, mass_);
  }
  double factorization_cost() const override { return 2 * std::pow(n_, 3) / 3; }

 private:
  std::int64_t n_;
  Eigen::MatrixXd jacobian_;
  Eigen::MatrixXd mass_;  // empty for the identity
};

}  // namespace

std::unique_ptr<NewtonMatrix> make_dense_matrix(std::int64_t n, const SharedMass& mass) {
  return std::make_unique<DenseMatrix>(n, mass.get());
}

}  // namespace ridc
