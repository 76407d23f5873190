#pragma once

#include <array>
#include <utility>

#include "linear/newton_matrix.hpp"
#include "platform/instruction_set.hpp"

namespace ridc::legacy::hairer {

// LU with partial pivoting, unrolled for each size. At these sizes SmallLu's time goes into its
// loops and calls.
template <class Scalar>
class TinyLu {
 public:
  static constexpr int kLargest = 3;

  explicit TinyLu(std::int64_t n) : n_(n) {}

  // As SmallLu's.
  template <class Entry>
  bool compute(const Entry& entry, double diagonal) {
    if (n_ == 1) return compute_of<1>(entry, diagonal);
    return n_ == 2 ? compute_of<2>(entry, diagonal) : compute_of<3>(entry, diagonal);
  }
  // In place. x is padded to a Quad of Scalars.
  void solve(Scalar* x) const {
    n_ == 1 ? solve_of<1>(x) : n_ == 2 ? solve_of<2>(x) : solve_of<3>(x);
  }

 private:
  using Rows = std::array<std::array<Scalar, kLargest>, kLargest>;

  template <int N, class Entry>
  bool compute_of(const Entry& entry, double diagonal) {
    Rows a{};
    std::array<int, kLargest> sources = {0, 1, 2};
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j < N; ++j) a[i][j] = entry(i, j);
      a[i][i] += diagonal;
    }
#pragma GCC unroll 3
    for (int k = 0; k < N; ++k) {
      for (int i = k + 1; i < N; ++i) {
        if (!(magnitude(a[i][k]) > magnitude(a[k][k]))) continue;
        std::swap(a[i], a[k]);
        std::swap(sources[i], sources[k]);
      }
      if (a[k][k] == Scalar() || !std::isfinite(magnitude(a[k][k]))) return false;
      a[k][k] = reciprocal(a[k][k]);
      for (int i = k + 1; i < N; ++i) {
        a[i][k] *= a[k][k];
        for (int j = k + 1; j < N; ++j) a[i][j] -= a[i][k] * a[k][j];
      }
      for (int j = k + 1; j < N; ++j) a[k][j] *= a[k][k];
    }
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j < N; ++j) factors_[i][j] = a[i][j];
      sources_[i] = sources[i];
    }
    return true;
  }

  template <int N>
  void solve_of(Scalar* x) const {
    std::array<Scalar, kQuad> v{};
    for (int i = 0; i < N; ++i) {
      v[i] = x[sources_[i]];
      for (int j = 0; j < i; ++j) v[i] -= factors_[i][j] * v[j];
    }
    for (int i = N - 1; i >= 0; --i) {
      v[i] *= factors_[i][i];
      for (int j = N - 1; j > i; --j) v[i] -= factors_[i][j] * v[j];
    }
    // By whole Quads, since the loads that follow would wait for single stores.
    auto* const parts = reinterpret_cast<double*>(x);
    if constexpr (std::is_same_v<Scalar, double>) {
      store(parts, Quad{v[0], v[1], v[2], v[3]});
    } else {
      store(parts, Quad{v[0].real(), v[0].imag(), v[1].real(), v[1].imag()});
      store(parts + kQuad, Quad{v[2].real(), v[2].imag(), 0, 0});
    }
  }

  std::int64_t n_;
  Rows factors_{};  // the diagonal holds the pivots' inverses, by which U's rows are multiplied
  std::array<int, kLargest> sources_{};  // the row that each was exchanged from
};

}  // namespace ridc::legacy::hairer
