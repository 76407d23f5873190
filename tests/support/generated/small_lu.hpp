#pragma once

#include <array>
#include <cmath>
#include <utility>

#include "support/generated/model.hpp"

namespace support {

// Gaussian elimination with partial pivoting.
template <class Number>
class SmallLu {
 public:
  // False if the matrix of entry(i, j) is singular.
  template <class Entry>
  bool factorize(int n, Entry entry) {
    n_ = n;
    for (int i = 0; i < n; ++i) {
      origins_[i] = i;
      for (int j = 0; j < n; ++j) rows_[i][j] = entry(i, j);
    }
    for (int k = 0; k < n; ++k) {
      int pivot = k;
      for (int i = k + 1; i < n; ++i) {
        if (std::abs(rows_[i][k]) > std::abs(rows_[pivot][k])) pivot = i;
      }
      if (!std::isnormal(rows_[pivot][k])) return false;
      std::swap(rows_[k], rows_[pivot]);
      std::swap(origins_[k], origins_[pivot]);
      for (int i = k + 1; i < n; ++i) {
        rows_[i][k] /= rows_[k][k];
        for (int j = k + 1; j < n; ++j) rows_[i][j] -= rows_[i][k] * rows_[k][j];
      }
    }
    return true;
  }

  void solve(const Number* b, Number* x) const {
    for (int i = 0; i < n_; ++i) {
      x[i] = b[origins_[i]];
      for (int j = 0; j < i; ++j) x[i] -= rows_[i][j] * x[j];
    }
    for (int i = n_ - 1; i >= 0; --i) {
      for (int j = i + 1; j < n_; ++j) x[i] -= rows_[i][j] * x[j];
      x[i] /= rows_[i][i];
    }
  }

 private:
  int n_ = 0;
  std::array<std::array<Number, kMostComponents>, kMostComponents> rows_{};
  std::array<int, kMostComponents> origins_{};
};

}  // namespace support
