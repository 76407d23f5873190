#include <Eigen/LU>

#include "linear/newton_matrix.hpp"
#include "linear/row_scales.hpp"

namespace ridc {
namespace {

// With the size known, the loops unroll and x stays in registers.
template <int N>
void substitute(const double* factors, const int* permutation, const double* b, double* result) {
  std::array<double, N> x;
  for (int i = 0; i < N; ++i) x[permutation[i]] = b[i];
  for (int i = 1; i < N; ++i) {
    for (int j = 0; j < i; ++j) x[i] -= factors[i + N * j] * x[j];
  }
  for (int i = N - 1; i >= 0; --i) {
    for (int j = N - 1; j > i; --j) x[i] -= factors[i + N * j] * x[j];
    result[i] = x[i] *= 1 / factors[i + N * i];  // this division need not wait for the sum
  }
}

template <class Scalar>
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
    const auto entry = [&](Eigen::Index row, Eigen::Index column) {
      return mass_(row, column) - gamma * jacobian_(row, column);
    };
    scales_.measure([&](auto visit) {
      for (Eigen::Index k = 0; k < mass_.size(); ++k)
        visit(k % n_, magnitude(entry(k % n_, k / n_)));
    });
    lu_.compute(Matrix::NullaryExpr(n_, n_, [&](Eigen::Index row, Eigen::Index column) {
      if (!scales_.empty()) return scales_[row] * entry(row, column);
      return (row == column ? 1.0 : 0.0) - gamma * jacobian_(row, column);
    }));
    for (std::int64_t i = 0; i < n_; ++i) {
      const double pivot = magnitude(lu_.matrixLU()(i, i));
      if (pivot == 0 || !std::isfinite(pivot)) return false;
    }
    return true;
  }

  void solve(const Scalar* b, Scalar* x) override {
    scales_.apply(b, scaled_.data());
    if (!scales_.empty()) b = scaled_.data();
    if constexpr (std::is_same_v<Scalar, double>) {
      constexpr int kSmall = 16;  // up to here, Eigen's blocking costs more than the sums
      static constexpr auto kBySize = []<int... Less>(std::integer_sequence<int, Less...>) {
        return std::array{substitute<Less + 1>...};
      }
      (std::make_integer_sequence<int, kSmall>());
      if (n_ > 0 && n_ <= kSmall)
        return kBySize[n_ - 1](lu_.matrixLU().data(), lu_.permutationP().indices().data(), b, x);
    }
    Vector::Map(x, n_) = lu_.solve(Vector::Map(b, n_));
  }

  bool has_negative_determinant() override {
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
  const Eigen::MatrixXd& jacobian_;
  const Eigen::MatrixXd& mass_;
  RowScales scales_;
  std::vector<Scalar> scaled_;
  Eigen::PartialPivLU<Matrix> lu_;
};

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
    return std::make_unique<DenseFactors<double>>(jacobian_, mass_);
  }
  std::unique_ptr<Factors<Complex>> complex_factors() const override {
    return std::make_unique<DenseFactors<Complex>>(jacobian_, mass_);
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
