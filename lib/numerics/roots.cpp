#include "numerics/roots.hpp"

#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <numbers>
#include <utility>

#include "numerics/step_control.hpp"

namespace ridc {
namespace {

// cos(pi k / degree)
double cosine(int k) {
  static const auto kTable = [] {
    std::array<double, 2UL * kChebyshevDegree> table{};
    for (std::size_t i = 0; i < table.size(); ++i) {
      table[i] = std::cos(std::numbers::pi * static_cast<double>(i) / kChebyshevDegree);
    }
    return table;
  }();
  return kTable[k % (2 * kChebyshevDegree)];
}

}  // namespace

ChebyshevValues chebyshev_points(double a, double b) {
  ChebyshevValues points{};
  for (int j = 0; j < kChebyshevDegree; ++j) points[j] = a + (b - a) * (1 - cosine(j)) / 2;
  points.back() = b;
  return points;
}

// The series is in x = 1 - 2 share, which falls from 1 to -1 along the interval.
ChebyshevSeries::ChebyshevSeries(const ChebyshevValues& values) {
  const auto end_halved = [](int i) { return i == 0 || i == kChebyshevDegree ? 0.5 : 1.0; };
  for (int k = 0; k <= kChebyshevDegree; ++k) {
    for (int j = 0; j <= kChebyshevDegree; ++j) {
      coefficients_[k] += end_halved(j) * values[j] * cosine(j * k);
    }
    coefficients_[k] *= 2 * end_halved(k) / kChebyshevDegree;
  }
}

double ChebyshevSeries::variation() const {
  double sum = 0;
  for (int k = 1; k <= kChebyshevDegree; ++k) sum += std::abs(coefficients_[k]);
  return sum;
}

double ChebyshevSeries::tail() const {
  return std::abs(coefficients_[kChebyshevDegree]) + std::abs(coefficients_[kChebyshevDegree - 1]);
}

bool ChebyshevSeries::may_vanish() const {
  return std::abs(coefficients_[0]) <= 1.01 * variation() + 4 * tail();
}

double ChebyshevSeries::at(double share) const {
  const double x = 1 - 2 * share;
  double next = 0;
  double after_next = 0;
  for (int k = kChebyshevDegree; k >= 1; --k)
    after_next = std::exchange(next, coefficients_[k] + 2 * x * next - after_next);
  return coefficients_[0] + x * next - after_next;
}

int ChebyshevSeries::turning_points(ChebyshevValues& shares) const {
  // The slope of T_k is at most k squared.
  double other_slopes = 0;
  for (int k = 2; k <= kChebyshevDegree; ++k) other_slopes += k * k * std::abs(coefficients_[k]);
  if (std::abs(coefficients_[1]) > other_slopes) return 0;
  // The derivative of T_k is k U_(k-1); Clenshaw's recurrence sums those.
  const auto slope = [this](double share) {
    double next = 0;
    double after_next = 0;
    for (int k = kChebyshevDegree; k >= 1; --k) {
      after_next = std::exchange(next, k * coefficients_[k] + (2 - 4 * share) * next - after_next);
    }
    return next;
  };
  constexpr int kCells = 128;
  int count = 0;
  double left = slope(0);
  for (int cell = 1; cell <= kCells && count < kChebyshevDegree; ++cell) {
    const double share = static_cast<double>(cell) / kCells;
    const double right = slope(share);
    if (left != 0 && (right == 0 || (left > 0) != (right > 0))) {
      shares[count++] = first_point_past_root(slope, share - 1.0 / kCells, left, share, right);
    }
    left = right;
  }
  return count;
}

double root_end(const std::function<double(double)>& g, double a, double at_a, double b,
                double at_b) {
  if (at_b == 0 || a == b) return b;
  const auto narrow = [](double low, double high) {
    return high - low <= 2 * kEpsilon * std::max(std::abs(low), std::abs(high));
  };
  std::uintmax_t evaluations = 200;
  // Boost notices that a bracket is too narrow to divide only if it lies above zero.
  const double mirror = a + b < 0 ? -1 : 1;
  a *= mirror;
  b *= mirror;
  const auto function = [&g, mirror](double t) { return g(mirror * t); };
  using boost::math::tools::toms748_solve;
  return mirror * (a < b ? toms748_solve(function, a, b, at_a, at_b, narrow, evaluations).second
                         : toms748_solve(function, b, a, at_b, at_a, narrow, evaluations).first);
}

}  // namespace ridc
