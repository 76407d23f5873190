#pragma once

#include <vector>

#include "problem/sensitivities.hpp"

namespace ridc {

// Error estimates are differences of several steps, which add up their noise.
constexpr double kRoundOffOfState = 32 * kEpsilon;

// A difference of f has the state's round-off, divided by its step. No time step is short enough to
// hold a column more finely than that, so this raises its atol as the state grows.
class NoiseFloor {
 public:
  explicit NoiseFloor(const Problem& problem);

  // From now on, this object keeps its profile of atol.
  void adopt(Tolerance& tolerance);
  // `noise` is the round-off of the state y, and `steps` are those of the columns' differences
  // there.
  void follow(const double* y, const double* noise, std::span<const double> steps);

 private:
  const Sensitivities& setting_;
  double atol_ = 1;
  std::vector<double> given_;
  std::vector<double> raised_;
};

}  // namespace ridc
