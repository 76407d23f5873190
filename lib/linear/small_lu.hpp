#pragma once

#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "linear/newton_matrix.hpp"
#include "platform/instruction_set.hpp"

namespace ridc {

// LU with partial pivoting for a matrix that fits the nearest cache. At this size Eigen spends most
// of its time on blocking, on moduli and on divisions, and it cannot skip the zeros of a mechanism.
//
// L and U are kept apart and padded with zeros, so that every loop is over whole Quads. U's columns
// are divided by their pivots.
template <class Scalar>
class SmallLu {
 public:
  static constexpr std::int64_t kLargest = 64;

  explicit SmallLu(std::int64_t n)
      : n_(static_cast<int>(n)),
        rows_((n_ + kPerQuad - 1) / kPerQuad * kPerQuad),
        storage_((2 * n_ + 2) * rows_),
        sources_(n_) {}

  // False if the matrix is singular.
  template <class Entry>
  bool compute(const Entry& entry) {
    for (int column = 0; column < n_; ++column) {
      Scalar* values = upper(column);
      for (int row = 0; row < n_; ++row) values[row] = entry(row, column);
      std::fill(values + n_, values + rows_, 0);
    }
    std::iota(sources_.begin(), sources_.end(), 0);
    is_negative_ = false;
    return vectorized([this] {
      for (int k = 0; k < n_; ++k) {
        if (!eliminate(k)) return false;
      }
      return true;
    });
  }

  void solve(const Scalar* b, Scalar* x) {
    static constexpr auto kBySize = []<int... Less>(std::integer_sequence<int, Less...>) {
      return std::array{&SmallLu::substitute_unrolled<Less + 1>...};
    }
    (std::make_integer_sequence<int, kLargestUnrolled>());
    n_ > 0 && n_ <= kLargestUnrolled ? (this->*kBySize[n_ - 1])(b, x) : substitute(b, x);
  }

  // For a real matrix.
  bool has_negative_determinant() const { return is_negative_; }

 private:
  static constexpr bool kIsReal = std::is_same_v<Scalar, double>;
  static constexpr int kPerQuad = sizeof(Quad) / sizeof(Scalar);
  // Up to here x stays in registers, and no store has to reach a load.
  static constexpr int kLargestUnrolled = kIsReal ? 10 : 5;

  Scalar* upper(int column) { return storage_.data() + column * rows_; }
  Scalar* lower(int column) { return upper(n_ + column); }
  Scalar* inverse_pivots() { return upper(2 * n_); }

  // x -= factor column, on the Quads that hold the rows from `first` up to `end`.
  static void subtract(Scalar* x, Scalar factor, const Scalar* column, int first, int end) {
    for (int row = first & -kPerQuad; row < end; row += kPerQuad) {
      Quad own;
      Quad other;
      load(own, reinterpret_cast<const double*>(x + row));
      load(other, reinterpret_cast<const double*>(column + row));
      if constexpr (kIsReal) {
        own -= factor * other;
      } else {
        const Quad turn = {-factor.imag(), factor.imag(), -factor.imag(), factor.imag()};
        own -= factor.real() * other + turn * Quad{other[1], other[0], other[3], other[2]};
      }
      store(reinterpret_cast<double*>(x + row), own);
    }
  }

  bool eliminate(int k) {
    const int n = n_;
    const int rows = rows_;
    Scalar* const own = upper(k);
    int best = k;
    double largest = magnitude(own[k]);
    for (int row = k + 1; row < n; ++row) {
      const double size = magnitude(own[row]);
      best = size > largest ? row : best;
      largest = size > largest ? size : largest;
    }
    if (largest == 0 || !std::isfinite(largest)) return false;
    if (best != k) {
      for (int column = 0; column < n; ++column) {
        Scalar* values = column < k ? lower(column) : upper(column);
        std::swap(values[k], values[best]);
      }
      std::swap(sources_[k], sources_[best]);
    }
    is_negative_ ^= (best != k) != (std::real(own[k]) < 0);
    const Scalar inverse = inverse_pivots()[k] = reciprocal(std::exchange(own[k], 0));
    Scalar* const multipliers = lower(k);
    for (int row = 0; row < k; ++row) own[row] *= inverse;
    for (int row = k + 1; row < n; ++row) multipliers[row] = std::exchange(own[row], 0) * inverse;
    for (Scalar* column = own + rows; column != own + (n - k) * rows; column += rows) {
      if (column[k] != 0.0) subtract(column, column[k], multipliers, k + 1, n);
    }
    return true;
  }

  template <int N>
  void substitute_unrolled(const Scalar* b, Scalar* result) {
    constexpr int kRows = (N + kPerQuad - 1) / kPerQuad * kPerQuad;
    const Scalar* u = storage_.data();
    const Scalar* l = u + N * kRows;
    std::array<Scalar, N> x;
    for (int i = 0; i < N; ++i) x[i] = b[sources_[i]];
#pragma GCC unroll 16
    for (int j = 0; j < N; ++j) {
#pragma GCC unroll 16
      for (int i = j + 1; i < N; ++i) x[i] -= l[i + kRows * j] * x[j];
    }
#pragma GCC unroll 16
    for (int j = N - 1; j > 0; --j) {
#pragma GCC unroll 16
      for (int i = 0; i < j; ++i) x[i] -= u[i + kRows * j] * x[j];
    }
    for (int i = 0; i < N; ++i) result[i] = x[i] * l[N * kRows + i];
  }

  void substitute(const Scalar* b, Scalar* result) {
    vectorized([b, result, n = n_, rows = rows_, u = upper(0), l = lower(0), x = upper(2 * n_ + 1),
                inverses = inverse_pivots(), sources = sources_.data()] {
      for (int i = 0; i < n; ++i) x[i] = b[sources[i]];
      for (int i = n; i < rows; ++i) x[i] = 0;
      for (int j = 0; j + 1 < n; ++j) subtract(x, x[j], l + j * rows, j + 1, n);
      for (int j = n - 1; j >= 0; --j) {
        result[j] = x[j] * inverses[j];
        subtract(x, x[j], u + j * rows, 0, j);
      }
    });
  }

  int n_;
  int rows_;
  std::vector<Scalar> storage_;  // U, L, the pivots' inverses, and x
  std::vector<int> sources_;     // the row that each was exchanged from
  bool is_negative_ = false;
};

}  // namespace ridc
