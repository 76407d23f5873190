#pragma once

#include <Eigen/Core>
#include <complex>

#include "linear/blocked_lu.hpp"

namespace ridc {

// Eigen's complex products are less than half as fast as its real ones. So this keeps the two parts
// apart, and halves the columns recursively (Toledo, 1997) until nearly all work is real products.
template <class Matrix>
class ComplexLu final : public BlockedLu<std::complex<double>> {
 public:
  using Index = Eigen::Index;

  explicit ComplexLu(std::int64_t n) : n_(n), real_(n, n + 1), imaginary_(n, n + 1), pivots_(n) {}

  void set_column(std::int64_t column, const std::complex<double>* values) override {
    real_.col(column) = Eigen::VectorXcd::Map(values, n_).real();
    imaginary_.col(column) = Eigen::VectorXcd::Map(values, n_).imag();
  }

  bool factorize() override { return eliminate({0, n_}); }

  // The spare column holds x.
  void solve(const std::complex<double>* b, std::complex<double>* x) override {
    set_column(n_, b);
    exchange_rows({0, n_}, {n_, 1});
    for (Index k = 0; k < n_; ++k) subtract_column({k + 1, n_ - k - 1}, k, n_);
    for (Index k = n_ - 1; k >= 0; --k) {
      multiply({k, 1}, n_, real_(k, k), imaginary_(k, k));
      subtract_column({0, k}, k, n_);
      x[k] = {real_(k, n_), imaginary_(k, n_)};
    }
  }

  bool has_negative_determinant() const override { return false; }

 private:
  static constexpr Index kNarrowest = 8;

  struct Range {
    Index end() const { return first + size; }
    Range head() const { return {first, (size / 2 + kNarrowest - 1) / kNarrowest * kNarrowest}; }
    Range tail() const { return {head().end(), size - head().size}; }
    Index first;
    Index size;
  };

  void multiply(Range rows, Index column, double real, double imaginary) {
    for (Index i = rows.first; i < rows.end(); ++i) {
      const double a = real_(i, column);
      const double b = imaginary_(i, column);
      real_(i, column) = a * real - b * imaginary;
      imaginary_(i, column) = a * imaginary + b * real;
    }
  }

  // Column k times the entry of `column` in row k.
  void subtract_column(Range rows, Index k, Index column) {
    const double a = real_(k, column);
    const double b = imaginary_(k, column);
    const double* __restrict real = &real_(0, k);
    const double* __restrict imaginary = &imaginary_(0, k);
    double* __restrict own_real = &real_(0, column);
    double* __restrict own_imaginary = &imaginary_(0, column);
    for (Index i = rows.first; i < rows.end(); ++i) {
      own_real[i] -= a * real[i] - b * imaginary[i];
      own_imaginary[i] -= a * imaginary[i] + b * real[i];
    }
  }

  void subtract_product(Range rows, Range inner, Range columns) {
    const auto part = [](Matrix& of, Range down, Range across) {
      return of.block(down.first, across.first, down.size, across.size);
    };
    const auto product = [&](Matrix& left, Matrix& right) {
      return part(left, rows, inner) * part(right, inner, columns);
    };
    part(real_, rows, columns).noalias() -= product(real_, real_);
    part(real_, rows, columns).noalias() += product(imaginary_, imaginary_);
    part(imaginary_, rows, columns).noalias() -= product(real_, imaginary_);
    part(imaginary_, rows, columns).noalias() -= product(imaginary_, real_);
  }

  void exchange_rows(Range rows, Range columns) {
    for (Index column = columns.first; column < columns.end(); ++column) {
      for (Index k = rows.first; k < rows.end(); ++k) {
        if (pivots_[k] == k) continue;
        std::swap(real_(k, column), real_(pivots_[k], column));
        std::swap(imaginary_(k, column), imaginary_(pivots_[k], column));
      }
    }
  }

  // Applies the inverse of L's triangle on these rows.
  void substitute(Range rows, Range columns) {
    if (rows.size > kNarrowest) {
      substitute(rows.head(), columns);
      subtract_product(rows.tail(), rows.head(), columns);
      return substitute(rows.tail(), columns);
    }
    for (Index column = columns.first; column < columns.end(); ++column) {
      for (Index k = rows.first; k < rows.end(); ++k)
        subtract_column({k + 1, rows.end() - k - 1}, k, column);
    }
  }

  // It leaves the pivot's inverse on the diagonal.
  bool eliminate_column(Index k, Range panel) {
    const auto sizes =
        real_.col(k).tail(n_ - k).cwiseAbs() + imaginary_.col(k).tail(n_ - k).cwiseAbs();
    const double size = sizes.maxCoeff(&pivots_[k]);
    if (!(size > 0 && size <= Eigen::NumTraits<double>::highest())) return false;
    pivots_[k] += k;
    exchange_rows({k, 1}, panel);
    const double a = real_(k, k) / size;
    const double b = imaginary_(k, k) / size;
    real_(k, k) = a / (size * (a * a + b * b));
    imaginary_(k, k) = -b / (size * (a * a + b * b));
    const Range below = {k + 1, n_ - k - 1};
    multiply(below, k, real_(k, k), imaginary_(k, k));
    for (Index column = k + 1; column < panel.end(); ++column) subtract_column(below, k, column);
    return true;
  }

  bool eliminate(Range columns) {
    if (columns.size <= kNarrowest) {
      for (Index k = columns.first; k < columns.end(); ++k) {
        if (!eliminate_column(k, columns)) return false;
      }
      return true;
    }
    const Range left = columns.head();
    const Range right = columns.tail();
    if (!eliminate(left)) return false;
    exchange_rows(left, right);
    substitute(left, right);
    subtract_product({left.end(), n_ - left.end()}, left, right);
    if (!eliminate(right)) return false;
    exchange_rows(right, left);
    return true;
  }

  Index n_;
  Matrix real_;
  Matrix imaginary_;
  Eigen::VectorX<Index> pivots_;  // the row that each was exchanged with
};

}  // namespace ridc
