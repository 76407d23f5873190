#pragma once

#include <algorithm>
#include <cmath>

#include "legacy/companions/types.hpp"

// Gaussian elimination with the factors that LINPACK and DECSOL both keep: U, and below it the
// negated multipliers, which later interchanges leave in place.
namespace ridc::legacy::companions {

using Offset = std::ptrdiff_t;

inline DoubleComplex operator-(DoubleComplex a) { return {-a.re, -a.im}; }
inline DoubleComplex operator+(DoubleComplex a, DoubleComplex b) {
  return {a.re + b.re, a.im + b.im};
}
inline DoubleComplex operator*(DoubleComplex a, DoubleComplex b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
// By Smith's formula, which forms no square that could overflow.
inline DoubleComplex operator/(DoubleComplex a, DoubleComplex b) {
  if (std::abs(b.re) < std::abs(b.im)) {
    a = {a.im, -a.re};
    b = {b.im, -b.re};
  }
  const double ratio = b.im / b.re;
  const double scale = b.re + b.im * ratio;
  return {(a.re + a.im * ratio) / scale, (a.im - a.re * ratio) / scale};
}
inline double reciprocal(double a) { return 1 / a; }
inline DoubleComplex reciprocal(DoubleComplex a) { return DoubleComplex{1, 0} / a; }
inline double conjugate(double a) { return a; }
inline DoubleComplex conjugate(DoubleComplex a) { return {a.re, -a.im}; }
inline double magnitude(double a) { return std::abs(a); }
inline double magnitude(DoubleComplex a) { return std::abs(a.re) + std::abs(a.im); }

// Complex numbers whose parts lie in two arrays. Like a pointer, it is read by [] and moved by +.
struct SplitComplex {
  DoubleComplex operator[](Offset i) const { return {re[i], im[i]}; }
  SplitComplex operator+(Offset i) const { return {re + i, im + i}; }

  double* re;
  double* im;
};

template <class Number>
void put(Number* values, Offset i, Number value) {
  values[i] = value;
}
inline void put(SplitComplex values, Offset i, DoubleComplex value) {
  values.re[i] = value.re;
  values.im[i] = value.im;
}

// Gives what ends up at i.
template <class Values>
inline auto interchange(Values values, Offset i, Offset other) {
  const auto moved = values[other];
  if (other != i) {
    put(values, other, values[i]);
    put(values, i, moved);
  }
  return moved;
}

template <class Values, class Number>
inline void add_multiple(Values to, Number factor, Values from, Offset begin, Offset end) {
  if (magnitude(factor) == 0) return;
  for (Offset i = begin; i < end; ++i) put(to, i, to[i] + factor * from[i]);
}

// A full matrix is the widest band. Rows and columns count from 0, and pivots from 1.
template <class Values>
struct Elimination {
  // Indexed by the matrix's own rows.
  Values column(Offset j) const { return origin + j * stride; }
  Offset first_row(Offset j) const { return std::max<Offset>(j - lower - upper, 0); }
  Offset end_row(Offset j) const { return std::min(j + lower + 1, n); }
  bool has_zero_pivot(Offset k) const { return magnitude(column(k)[k]) == 0; }

  // The diagonals that interchanges fill, which the caller of a band routine need not set.
  void clear_fill() const {
    for (Offset j = upper + 1; j < n; ++j) {
      for (Offset i = first_row(j); i < j - upper; ++i) put(column(j), i, {});
    }
  }

  // Clears column k below its diagonal, unless it has no pivot.
  [[gnu::flatten]] bool eliminate(Offset k, Integer* pivots) {
    const Values multipliers = column(k);
    const Offset end = end_row(k);
    Offset row = k;
    double largest = magnitude(multipliers[k]);
    for (Offset i = k + 1; i < end; ++i) {
      if (magnitude(multipliers[i]) > largest) largest = magnitude(multipliers[row = i]);
    }
    pivots[k] = static_cast<Integer>(row + 1);
    if (largest == 0) return false;
    const auto scale = -reciprocal(interchange(multipliers, k, row));
    for (Offset i = k + 1; i < end; ++i) put(multipliers, i, scale * multipliers[i]);
    columns_reached = std::min(std::max(columns_reached, row + upper + 1), n);
    for (Offset j = k + 1; j < columns_reached; ++j)
      add_multiple(column(j), interchange(column(j), k, row), multipliers, k + 1, end);
    return true;
  }

  [[gnu::flatten]] void solve(const Integer* pivots, Values b) const {
    for (Offset k = 0; lower > 0 && k < n - 1; ++k)
      add_multiple(b, interchange(b, k, pivots[k] - 1), column(k), k + 1, end_row(k));
    for (Offset k = n - 1; k >= 0; --k) {
      put(b, k, b[k] / column(k)[k]);
      add_multiple(b, -b[k], column(k), first_row(k), k);
    }
  }

  void solve_adjoint(const Integer* pivots, Values b) const {
    const auto product = [&](Offset k, Offset begin, Offset end) {
      decltype(conjugate(b[0])) sum = {};
      for (Offset i = begin; i < end; ++i) sum = sum + conjugate(column(k)[i]) * b[i];
      return sum;
    };
    for (Offset k = 0; k < n; ++k)
      put(b, k, (b[k] + -product(k, first_row(k), k)) / conjugate(column(k)[k]));
    for (Offset k = n - 2; lower > 0 && k >= 0; --k) {
      put(b, k, b[k] + product(k, k + 1, end_row(k)));
      interchange(b, k, pivots[k] - 1);
    }
  }

  Values origin;
  Offset stride;
  Offset n;
  Offset lower;
  Offset upper;
  Offset columns_reached = 0;
};

template <class Values>
Elimination<Values> full(Values a, Offset rows, Offset n) {
  return {a, rows, n, n - 1, n - 1};
}

template <class Values>
Elimination<Values> band(Values a, Offset rows, Offset n, Offset lower, Offset upper) {
  return {a + (lower + upper), rows - 1, n, lower, upper};
}

}  // namespace ridc::legacy::companions
