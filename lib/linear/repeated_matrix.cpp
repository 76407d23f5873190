#include "linear/repeated_matrix.hpp"

#include "numerics/vector_pool.hpp"

namespace ridc {
namespace {

template <class Scalar>
class RepeatedFactors final : public Factors<Scalar> {
 public:
  RepeatedFactors(std::unique_ptr<Factors<Scalar>> block, std::size_t n, std::size_t count)
      : block_(std::move(block)), n_(n), count_(count), b_(padded(n)), x_(padded(n)) {}

  bool factorize(Scalar gamma) override { return block_->factorize(gamma); }
  void solve(const Scalar* b, Scalar* x) override {
    for (std::size_t first = 0; first < n_ * count_; first += n_) {
      for (std::size_t i = 0; i < n_; ++i) b_[i] = b[first + i];
      block_->solve(b_.data(), x_.data());
      for (std::size_t i = 0; i < n_; ++i) x[first + i] = x_[i];
    }
  }
  bool has_negative_determinant() override { return block_->has_negative_determinant(); }

 private:
  std::unique_ptr<Factors<Scalar>> block_;
  std::size_t n_;
  std::size_t count_;
  std::vector<Scalar> b_;
  std::vector<Scalar> x_;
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
