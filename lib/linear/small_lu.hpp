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
        sources_(n_),
        weights_(n_) {}

  // Of the matrix with these entries, plus `diagonal` times the identity. False if it is singular.
  // Pivots are compared after a division by their rows' `units`, if there are any.
  template <class Entry>
  bool compute(const Entry& entry, double diagonal, const double* units) {
    vectorized([entry, diagonal, n = n_, rows = rows_, first = upper(0)] {
      const Entry own = entry;  // or every store would have its captures read again
      for (int column = 0; column < n; ++column) {
        Scalar* values = first + column * rows;
        for (int row = 0; row < n; ++row) values[row] = own(row, column);
        std::fill(values + n, values + rows, 0);
        values[column] += diagonal;
      }
    });
    std::iota(sources_.begin(), sources_.end(), 0);
    is_negative_ = false;
    for (int row = 0; row < n_; ++row) weights_[row] = units != nullptr ? 1 / units[row] : 1;
    return vectorized([this] {
      for (int k = 0; k < n_; ++k) {
        if (!eliminate(k)) return false;
      }
      return true;
    });
  }

  // A real x is padded to whole Quads.
  void solve(const Scalar* b, Scalar* x) {
    static constexpr auto kByQuads = []<int... Quads>(std::integer_sequence<int, Quads...>) {
      return std::array{&SmallLu::substitute, &SmallLu::substitute_in_registers<Quads + 1>...};
    }
    (std::make_integer_sequence<int, kMostRegisters>());
    const int quads = rows_ / kPerQuad;
    (this->*kByQuads[quads <= kMostRegisters ? quads : 0])(b, x);
  }

  // For a real matrix.
  bool has_negative_determinant() const { return is_negative_; }

 private:
  static constexpr bool kIsReal = std::is_same_v<Scalar, double>;
  static constexpr int kPerQuad = sizeof(Quad) / sizeof(Scalar);
  // Up to so many Quads x stays in registers, and no store has to reach a load.
  static constexpr int kMostRegisters = 6;

  Scalar* upper(int column) { return storage_.data() + column * rows_; }
  Scalar* lower(int column) { return upper(n_ + column); }
  Scalar* inverse_pivots() { return upper(2 * n_); }

  [[gnu::always_inline]] static void subtract(Quad& own, Scalar factor, const Scalar* column) {
    Quad other;
    load(other, reinterpret_cast<const double*>(column));
    if constexpr (kIsReal) {
      own -= factor * other;
    } else {
      const Quad turn = (Quad{} + factor.imag()) * Quad{-1, 1, -1, 1};
      own -= factor.real() * other + turn * Quad{other[1], other[0], other[3], other[2]};
    }
  }

  // x -= factor column, on the Quads that hold the rows from `first` up to `end`.
  static void subtract(Scalar* x, Scalar factor, const Scalar* column, int first, int end) {
    for (int row = first & -kPerQuad; row < end; row += kPerQuad) {
      Quad own;
      load(own, reinterpret_cast<const double*>(x + row));
      subtract(own, factor, column + row);
      store(reinterpret_cast<double*>(x + row), own);
    }
  }

  bool eliminate(int k) {
    const int n = n_;
    const int rows = rows_;
    Scalar* const own = upper(k);
    int best = k;
    double* const weights = weights_.data();
    double largest = magnitude(own[k]) * weights[k];
    for (int row = k + 1; row < n; ++row) {
      const double size = magnitude(own[row]) * weights[row];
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
      std::swap(weights[k], weights[best]);
    }
    is_negative_ ^= (best != k) != (std::real(own[k]) < 0);
    const Scalar inverse = inverse_pivots()[k] = reciprocal(own[k]);
    Scalar* const multipliers = lower(k);
    // By whole Quads, since the loads that follow would wait for single stores.
    Quad places = kIsReal ? Quad{0, 1, 2, 3} : Quad{0, 0, 1, 1};
    for (int row = 0; row < rows; row += kPerQuad, places += kPerQuad) {
      Quad quotients = {};
      subtract(quotients, -inverse, own + row);
      store(reinterpret_cast<double*>(own + row), places < k ? quotients : Quad{});
      store(reinterpret_cast<double*>(multipliers + row), places > k ? quotients : Quad{});
    }
    for (Scalar* column = own + rows; column != own + (n - k) * rows; column += rows) {
      if (column[k] != 0.0) subtract(column, column[k], multipliers, k + 1, n);
    }
    return true;
  }

  template <int Quads>
  void substitute_in_registers(const Scalar* b, Scalar* result) {
    vectorized([b, result, n = n_, u = upper(0), l = lower(0), inverses = inverse_pivots(),
                sources = sources_.data()] {
      constexpr int kRows = Quads * kPerQuad;
      const auto is_row = [n](int row) { return row <= kRows - kPerQuad || row < n; };
      const auto given = [&](int row) { return is_row(row) ? b[sources[row]] : Scalar(); };
      Quad x[Quads];
      const auto value = [&x](int row) -> Scalar {
        const Quad& quad = x[row / kPerQuad];
        if constexpr (kIsReal) {
          return quad[row % kPerQuad];
        } else {
          return {quad[2 * (row % kPerQuad)], quad[2 * (row % kPerQuad) + 1]};
        }
      };
#pragma GCC unroll 32
      for (int q = 0; q < Quads; ++q) {
        if constexpr (kIsReal) {
          x[q] = Quad{given(4 * q), given(4 * q + 1), given(4 * q + 2), given(4 * q + 3)};
        } else {
          const Scalar first = given(2 * q);
          const Scalar second = given(2 * q + 1);
          x[q] = Quad{first.real(), first.imag(), second.real(), second.imag()};
        }
      }
#pragma GCC unroll 32
      for (int j = 0; j + 1 < kRows; ++j) {
        if (!is_row(j + 1)) break;
        const Scalar factor = value(j);
#pragma GCC unroll 32
        for (int q = (j + 1) / kPerQuad; q < Quads; ++q)
          subtract(x[q], factor, l + j * kRows + q * kPerQuad);
      }
#pragma GCC unroll 32
      for (int j = kRows - 1; j >= 0; --j) {
        if (!is_row(j)) continue;
        const Scalar factor = value(j);
        if (!kIsReal) result[j] = factor * inverses[j];
#pragma GCC unroll 32
        for (int q = 0; q * kPerQuad < j; ++q) subtract(x[q], factor, u + j * kRows + q * kPerQuad);
      }
      if constexpr (kIsReal) {
#pragma GCC unroll 32
        for (int q = 0; q < Quads; ++q) {
          Quad inverse;
          load(inverse, inverses + q * kQuad);
          store(result + q * kQuad, inverse != 0 ? x[q] * inverse : Quad{});
        }
      }
    });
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
  std::vector<double> weights_;
  bool is_negative_ = false;
};

}  // namespace ridc
