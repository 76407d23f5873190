#pragma once

#include <algorithm>

#include "nonlinear/linearization.hpp"

namespace ridc {

class LinearSolver;

// The error at which an iteration stops: `accuracy` times `tolerance`, or round-off for 0.
inline Tolerance iteration_scale(const Tolerance& tolerance, double accuracy) {
  constexpr double kRoundOff = 2e-15;
  return {std::max(tolerance.rtol * accuracy, kRoundOff),
          tolerance.atol * (accuracy > 0 ? accuracy : 1e-6), tolerance.atol_profile, tolerance.norm,
          tolerance.rtol_profile};
}

// A tolerance that may hold its own profile.
struct OwnedTolerance : Tolerance {
  Vec profile;
};

// The components whose atol is infinite, or so large that it might as well be. No error of theirs
// counts, but their equations must be solved all the same.
class Uncontrolled {
 public:
  Uncontrolled() = default;
  Uncontrolled(LevelContext& context, const Vec& y, bool is_krylov = false);

  // Whether any slice has one.
  explicit operator bool() const { return stand_in_ > 0; }
  bool has(const LevelContext& context, std::size_t component) const;
  // The atol that an iteration gives them: the finest of the others.
  double stand_in(const Tolerance& tolerance) const {
    return tolerance.atol * (tolerance.atol_profile != nullptr ? stand_in_ : 1);
  }

 private:
  double huge_ = kInfinity;  // an atol that exceeds the whole state
  bool is_krylov_ = false;
  double stand_in_ = 0;  // as an entry of the profile
};

// How large the residual of M (u - r) = gamma f(t, u) may be. Without a mass matrix it is in the
// units of the state. With one it is not, and an algebraic equation has only its round-off to go
// by. That round-off also bounds how well the equation can fix its component.
class ResidualScale {
 public:
  explicit ResidualScale(LevelContext& context) : context_(context) {}

  void forget() {
    terms_ = round_off_ = {};
    uncontrolled_ = {};
    amplification_ = 1;
  }
  // Before an iteration on a new Jacobian.
  void find_uncontrolled(const Vec& y, const LinearSolver& linear);
  // With any of those or a mass matrix, it finds the size of the terms of f by two calls.
  void measure(const Linearization& at, const Increments& increments);
  // And then what their round-off does to the state, by one solve.
  void measure_round_off(const Linearization& at, LinearSolver& linear, bool is_rough);
  Vec round_off_of_equations() const;  // empty unless it has been measured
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
  OwnedTolerance attainable(const Tolerance& tolerance, double margin) const {
    return round_off_ ? above_round_off(tolerance, margin) : OwnedTolerance{tolerance};
  }
  // The same, with a bound for the uncontrolled components too.
  OwnedTolerance bounded(const Tolerance& tolerance, double margin) const {
    return uncontrolled_ ? with_bounds(tolerance, margin) : attainable(tolerance, margin);
  }
  // What an iteration is held to.
  OwnedTolerance attainable(const Tolerance& tolerance) const {
    return bounded(tolerance, kMarginOfIterations);
  }
  static constexpr double kMarginOfIterations = 8;
  // An error estimate is a high difference of states, which magnifies their round-off.
  static constexpr double kMarginOfEstimates = 512;

 private:
  static constexpr double kMostAmplification = 30;
  static constexpr double kMarginOfUncontrolled = 1e4 * kMarginOfIterations;

  bool needs_round_off() const { return context_.problem().mass || uncontrolled_; }
  [[gnu::noinline]] OwnedTolerance above_round_off(Tolerance tolerance, double margin) const;
  [[gnu::noinline]] OwnedTolerance with_bounds(Tolerance tolerance, double margin) const;
  double round_off_of_equation(std::size_t equation) const;
  double least_atol(std::size_t component, double margin) const;
  double bounded_atol(const Tolerance& tolerance, std::size_t component, double margin) const;

  LevelContext& context_;
  Uncontrolled uncontrolled_;
  double epsilon_ = kEpsilon;  // the round-off of f, as a share of those terms
  Vec terms_;
  Vec round_off_;  // empty where it is far below the tolerance
  double amplification_ = 1;
};

}  // namespace ridc
