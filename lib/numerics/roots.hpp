#pragma once

#include <array>
#include <functional>

namespace ridc {

constexpr int kChebyshevDegree = 8;
using ChebyshevValues = std::array<double, kChebyshevDegree + 1>;

// The extreme points of the Chebyshev polynomial, from a to b, both included.
ChebyshevValues chebyshev_points(double a, double b);

// The polynomial through values at those points.
class ChebyshevSeries {
 public:
  explicit ChebyshevSeries(const ChebyshevValues& values);

  // False if it, and any function that it resembles, stays away from zero.
  bool may_vanish() const;
  // Whether its last coefficients are small enough for it to stand for the sampled function.
  bool resolved() const { return is_within(1e-3); }
  // Whether it stands for that function to within this share of its variation.
  bool is_within(double share) const { return tail() <= share * variation(); }
  double at(double share) const;
  // Writes where it turns, ascending, as shares of the interval. Returns how many.
  int turning_points(ChebyshevValues& shares) const;

 private:
  double variation() const;
  double tail() const;

  ChebyshevValues coefficients_{};
};

// Narrows a sign change between a and b to round-off, and returns its end on b's side.
double root_end(const std::function<double(double)>& g, double a, double at_a, double b,
                double at_b);

// Passes `g` by reference, so that nothing is allocated.
template <class Function>
double first_point_past_root(const Function& g, double a, double at_a, double b, double at_b) {
  return root_end(std::cref(g), a, at_a, b, at_b);
}

}  // namespace ridc
