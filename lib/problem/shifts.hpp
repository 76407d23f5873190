#pragma once

#include "numerics/tolerance.hpp"
#include "problem/problem.hpp"

namespace ridc {

// A size below which a component's own does not matter.
double least_size(const Tolerance& tolerance, std::size_t component);

// A way in which the state and the parameters change together.
struct Direction {
  const double* y;
  const double* p;
};

// How far the state is shifted, for differences along a direction.
class Shifts {
 public:
  // It balances a central difference's round-off against the bend of f.
  static constexpr double kUsualStep = 0x1p-17;

  Shifts(const Problem& problem, const Tolerance& tolerance);

  // One over a component's size, or 0 if it has none.
  double weight(std::size_t component, double value) const;
  // The largest share of its component that `change` is.
  double relative_size(const double* y, const double* change) const;
  double step_for(double relative_size) const {
    return relative_size * kUsualStep > largest_share_ ? largest_share_ / relative_size
                                                       : kUsualStep;
  }
  double step_along(const double* y, const double* change) const {
    return step_for(relative_size(y, change));
  }
  // Of f: a smaller one would not show in that component over the whole run.
  double least_jump(std::size_t component, double value) const;
  // `shifted_y` may be y.
  void shift(const Direction& direction, double step, const double* y, double* shifted_y,
             double* shifted_p) const;

 private:
  const Problem& problem_;
  const Tolerance& tolerance_;
  double largest_share_;
};

}  // namespace ridc
