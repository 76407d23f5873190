#pragma once

#include "nonlinear/stored_jacobian.hpp"

namespace ridc {

// The error at which an iteration stops: `accuracy` times `tolerance`, or round-off for 0.
Tolerance iteration_scale(const Tolerance& tolerance, double accuracy);

// How large the residual of M (u - r) = gamma f(t, u) may be. Without a mass matrix it is in the
// units of the state. With one it is not, and an algebraic equation has only its round-off to go
// by.
class ResidualScale {
 public:
  explicit ResidualScale(LevelContext& context) : context_(context) {}

  // With a mass matrix, it finds the size of the terms of f by one call.
  void measure(const Linearization& at);
  // For each equation, the residual that an error of `scale` in u would leave, were f constant.
  Vec negligible(const Vec& u, const Tolerance& scale, double gamma) const;

 private:
  LevelContext& context_;
  Vec terms_;
};

}  // namespace ridc
