#include <Eigen/LU>

#include "linear/newton_matrix.hpp"
#include "numerics/eigen_view.hpp"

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

class DenseMatrix final : public NewtonMatrix {
 public:
  explicit DenseMatrix(std::int64_t n) : n_(n), jacobian_(n, n), lu_(n) {}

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

  bool factorize(double gamma) override {
    lu_.compute(Eigen::MatrixXd::Identity(n_, n_) - gamma * jacobian_);
    const auto pivots = lu_.matrixLU().diagonal().array();
    return pivots.isFinite().all() && (pivots != 0).all();
  }

  void solve(const double* b, double* x) override {
    constexpr int kSmall = 16;  // up to here, Eigen's blocking costs more than the sums
    if (n_ > kSmall) {
      view(x, n_) = lu_.solve(Eigen::VectorXd::Map(b, n_));
      return;
    }
    static constexpr auto kBySize = []<int... Less>(std::integer_sequence<int, Less...>) {
      return std::array{substitute<Less + 1>...};
    }
    (std::make_integer_sequence<int, kSmall>());
    if (n_ > 0) kBySize[n_ - 1](lu_.matrixLU().data(), lu_.permutationP().indices().data(), b, x);
  }

 private:
  std::int64_t n_;
  Eigen::MatrixXd jacobian_;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu_;
};

}  // namespace

std::unique_ptr<NewtonMatrix> make_dense_matrix(std::int64_t n) {
  return std::make_unique<DenseMatrix>(n);
}

}  // namespace ridc
