#include "legacy/nordsieck.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace ridc::legacy {

void Nordsieck::fit(const ridc_solver* solver, double* y) {
  double start = 0;
  ridc_get_last_step(solver, &start, &end);
  h = end - start;
  const int points = h == 0 ? 1 : is_lost_in_round_off() ? 2 : degree + 1;
  const auto column = [&](int j) { return columns + j * stride; };
  // Chebyshev's points, in steps from the end.
  std::array<double, kMaxDegree + 1> s{};
  ridc_interpolate(solver, end, column(0));
  for (int j = 1; j < points; ++j) {
    const double share = (1 - std::cos(std::numbers::pi * j / (points - 1))) / 2;
    const double t = j == points - 1 ? start : end - share * h;
    s[j] = (t - end) / h;
    ridc_interpolate(solver, t, y);
    std::copy_n(y, n, column(j));
  }
  for (int j = points; j <= degree; ++j) std::fill_n(column(j), n, 0.0);
  // Divided differences, and from them the powers of s (Bjorck and Pereyra).
  for (int level = 1; level < points; ++level) {
    for (int j = points - 1; j >= level; --j) {
      const double inverse = 1 / (s[j] - s[j - level]);
      for (std::size_t i = 0; i < n; ++i)
        column(j)[i] = (column(j)[i] - column(j - 1)[i]) * inverse;
    }
  }
  for (int level = points - 2; level > 0; --level) {
    for (int j = level; j < points - 1; ++j) {
      for (std::size_t i = 0; i < n; ++i) column(j)[i] -= s[level] * column(j + 1)[i];
    }
  }
}

void Nordsieck::derivative(int order, double t, double* values) const {
  if (order == 0) return interpolate(t, values);
  const double step = h != 0 ? h : 1;
  const double s = (t - end) / step;
  std::fill_n(values, n, 0.0);
  for (int j = degree; j >= order; --j) {
    double factor = 1;
    for (int k = 0; k < order; ++k) factor *= (j - k) / step;
    for (std::size_t i = 0; i < n; ++i)
      values[i] = s * values[i] + factor * columns[j * stride + i];
  }
}

}  // namespace ridc::legacy
