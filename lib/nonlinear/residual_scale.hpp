#pragma once

#include <algorithm>

#include "nonlinear/linearization.hpp"

namespace ridc {

class LinearSolver;

// The error at which an iteration stops: `accuracy` times `tolerance`, or round-off for 0.
Tolerance iteration_scale(const Tolerance& tolerance, double accuracy);

// A tolerance that may hold its own profile.
struct OwnedTolerance : Tolerance {
  Vec profile;
};

// How large the residual of M (u - r) = gamma f(t, u) may be. Without a mass matrix it is in the
// units of the state. With one it is not, and an algebraic equation has only its round-off to go
// by. That round-off also bounds how well the equation can fix its component.
class ResidualScale {
 public:
  explicit ResidualScale(LevelContext& context) : context_(context) {}

  void forget() {
    terms_ = round_off_ = {};
    amplification_ = 1;
  }
  // With a mass matrix, it finds the size of the terms of f by one call.
  void measure(const Linearization& at);
  // And then what their round-off does to the state, by one solve.
  void measure_round_off(const Linearization& at, LinearSolver& linear);
  const Vec& round_off() const { return round_off_; }
  // A rough matrix understates that by so much.
  void note_amplification(double factor) { amplification_ = std::min(factor, kMostAmplification); }

  // For each equation, the residual that an error of `scale` in u would leave, were f constant.
  Vec through_mass(const Vec& u, const Tolerance& scale) const;
  // The same with the round-off of f.
  Vec negligible(const Vec& u, const Tolerance& scale, double gamma) const;
  // One that proves so small an error by itself. Where M mixes the equations a sum of them may be
  // algebraic, and its residual then shrinks with the step, however wrong u is.
  Vec conclusive(const Vec& u, const Tolerance& scale, double gamma) const;

  // `tolerance`, with each atol at least `margin` times its component's round-off.
  OwnedTolerance attainable(const Tolerance& tolerance, double margin = kMarginOfIterations) const;
  static constexpr double kMarginOfIterations = 8;
  // An error estimate is a high difference of states, which magnifies their round-off.
  static constexpr double kMarginOfEstimates = 512;

 private:
  static constexpr double kMostAmplification = 30;
  static constexpr double kMarginOfUnbounded = 1e4;

  bool is_unbounded(const Tolerance& tolerance, std::size_t component) const;

  LevelContext& context_;
  Vec terms_;
  Vec round_off_;  // empty where it is far below the tolerance
  double amplification_ = 1;
};

}  // namespace ridc
