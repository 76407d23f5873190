#include "linear/repeated_matrix.hpp"

#include <algorithm>
#include <utility>

#include "numerics/vector_pool.hpp"
#include "platform/instruction_set.hpp"

namespace ridc {
namespace {

// Up to this size, a product with the inverse is several times as fast as a substitution, whose
// operations wait for one another.
constexpr std::size_t kLargestInverted = 32;
constexpr std::size_t kColumnsAtOnce = 4;

// x = inverse b for `count` columns of length n. A Quad may reach past the end of x.
void multiply_columns(const double* inverse, std::size_t n, std::size_t count, const double* b,
                      double* x) {
  vectorized([=, rows = padded(n)] {
    // From the last rows to the first, which overwrite what the column before has spilt.
    for (std::size_t row = (n - 1) / kQuad * kQuad + kQuad; row > 0;) {
      row -= kQuad;
      for (std::size_t first = 0; first < count; first += kColumnsAtOnce) {
        const auto start = [&](std::size_t k) { return std::min(first + k, count - 1) * n; };
        Quad sums[kColumnsAtOnce] = {};
        for (std::size_t j = 0; j < n; ++j) {
          Quad entries;
          load(entries, inverse + j * rows + row);
#pragma GCC unroll 4
          for (std::size_t k = 0; k < kColumnsAtOnce; ++k) sums[k] += b[start(k) + j] * entries;
        }
#pragma GCC unroll 4
        for (std::size_t k = 0; k < kColumnsAtOnce; ++k) store(x + start(k) + row, sums[k]);
      }
    }
  });
}

template <class Scalar>
class RepeatedFactors final : public Factors<Scalar> {
 public:
  RepeatedFactors(std::unique_ptr<Factors<Scalar>> block, std::size_t n, std::size_t count)
      : block_(std::move(block)), n_(n), count_(count), b_(padded(n)), x_(padded(n)) {
    if (n > kLargestInverted || n > kColumnsAtOnce * (count - 1)) return;
    inverse_.resize(reals() * padded(reals()));
    products_.resize(reals() * count + kQuad);
  }

  bool factorize(Scalar gamma) override {
    has_inverse_ = false;
    return block_->factorize(gamma);
  }
  void solve(const Scalar* b, Scalar* x) override {
    const bool has_columns =
        std::any_of(b + n_, b + n_ * count_, [](const Scalar& value) { return value != 0.0; });
    if (!has_columns) std::fill(x + n_, x + n_ * count_, 0.0);
    const std::size_t substituted = has_columns && inverse_.empty() ? count_ : 1;
    for (std::size_t first = 0; first < n_ * substituted; first += n_) {
      std::copy_n(b + first, n_, b_.begin());
      block_->solve(b_.data(), x_.data());
      std::copy_n(x_.begin(), n_, x + first);
    }
    if (substituted == count_ || !has_columns) return;
    if (!std::exchange(has_inverse_, true)) invert();
    multiply_columns(inverse_.data(), reals(), count_ - 1, reinterpret_cast<const double*>(b + n_),
                     products_.data());
    std::copy_n(products_.begin(), reals() * (count_ - 1), reinterpret_cast<double*>(x + n_));
  }
  bool has_negative_determinant() override { return block_->has_negative_determinant(); }

 private:
  static constexpr bool kIsReal = std::is_same_v<Scalar, double>;

  std::size_t reals() const { return kIsReal ? n_ : 2 * n_; }
  // A complex one becomes a real matrix of twice the size.
  void invert() {
    for (std::size_t j = 0; j < n_; ++j) {
      std::ranges::fill(b_, 0.0);
      b_[j] = 1;
      block_->solve(b_.data(), x_.data());
      auto* column = reinterpret_cast<Scalar*>(&inverse_[(kIsReal ? j : 2 * j) * padded(reals())]);
      std::copy_n(x_.begin(), n_, column);
      if constexpr (!kIsReal) {
        for (std::size_t i = 0; i < n_; ++i)
          column[padded(reals()) / 2 + i] = {-x_[i].imag(), x_[i].real()};
      }
    }
  }

  std::unique_ptr<Factors<Scalar>> block_;
  std::size_t n_;
  std::size_t count_;
  std::vector<Scalar> b_;
  std::vector<Scalar> x_;
  std::vector<double> inverse_;  // empty if it would not pay
  std::vector<double> products_;
  bool has_inverse_ = false;
};

class RepeatedMatrix final : public NewtonMatrix {
 public:
  RepeatedMatrix(std::unique_ptr<NewtonMatrix> block, std::size_t n, std::size_t count)
      : block_(std::move(block)), n_(n), count_(count) {}

  std::span<double> values() override { return block_->values(); }
  std::int64_t column_of(std::size_t index) const override { return block_->column_of(index); }
  void clear_unused() override { block_->clear_unused(); }
  Colouring colouring() const override { return block_->colouring(); }
  void set_column(std::int64_t column, const double* change, double step) override {
    block_->set_column(column, change, step);
  }
  void add_sizes_of_column(std::int64_t column, double* sums) const override {
    const std::int64_t own = column % static_cast<std::int64_t>(n_);
    block_->add_sizes_of_column(own, sums + (column - own));
  }
  bool pivots_in(const double* units) override { return block_->pivots_in(units); }
  void rescale(const double* units) override { block_->rescale(units); }
  std::unique_ptr<Factors<double>> real_factors() const override {
    return std::make_unique<RepeatedFactors<double>>(block_->real_factors(), n_, count_);
  }
  std::unique_ptr<Factors<Complex>> complex_factors() const override {
    return std::make_unique<RepeatedFactors<Complex>>(block_->complex_factors(), n_, count_);
  }
  double factorization_cost() const override { return block_->factorization_cost(); }

 private:
  std::unique_ptr<NewtonMatrix> block_;
  std::size_t n_;
  std::size_t count_;
};

}  // namespace

std::unique_ptr<NewtonMatrix> repeated(std::unique_ptr<NewtonMatrix> block, std::size_t n,
                                       std::size_t count) {
  if (count == 1) return block;
  return std::make_unique<RepeatedMatrix>(std::move(block), n, count);
}

SharedMass repeated(const SharedMass& block, std::size_t count) {
  if (!block || count == 1) return block;
  const std::size_t n = block->row_sums.size();
  std::vector<MassMatrix::Entry> entries;
  for (std::size_t copy = 0; copy < count; ++copy) {
    const auto first = static_cast<std::int64_t>(copy * n);
    for (const auto& [row, column, value] : block->entries)
      entries.push_back({first + row, first + column, value});
  }
  return std::make_shared<MassMatrix>(n * count, std::move(entries));
}

}  // namespace ridc
