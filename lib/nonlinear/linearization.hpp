#pragma once

#include "problem/level_context.hpp"

namespace ridc {

// Where the matrix M - gamma J is taken.
struct Linearization {
  // About how far a step takes a component.
  double motion(const Problem& problem, std::size_t component) const {
    const double rate = f.data()[component];
    return std::abs(gamma * (problem.mass ? rate * problem.mass->rough_inverse[component] : rate));
  }
  // The error allowed in it, or a stand-in where any is.
  double error_scale(const Problem& problem, const Tolerance& tolerance,
                     std::size_t component) const {
    const double own = tolerance.of(component, y.data()[component]);
    return std::isinf(own) ? relative_scale(problem, tolerance, component) : own;
  }
  double relative_scale(const Problem& problem, const Tolerance& tolerance,
                        std::size_t component) const {
    return tolerance.rtol * (std::abs(y.data()[component]) + motion(problem, component));
  }

  double t = 0;
  Vec y;
  Vec f;  // at (t, y)
  double gamma = 0;
};

// How far the state is shifted to take a difference of f.
struct Increments {
  static constexpr double kFine = 1e-12;

  // Relative to the state, if that is not near zero.
  double relative() const { return is_fine ? kFine : std::sqrt(precision); }
  bool is_coarse() const { return precision > kEpsilon; }
  // A stiff term holds the state closer to its kink than any shift that such an f can tell.
  bool may_straddle_kink() const { return is_coarse() && (is_fine || is_beside_kink); }

  double precision = kEpsilon;  // of f
  bool is_fine = false;         // less accurate, but less apt to reach across a kink
  // If not empty, differences are also taken over up to these distances, and to second order. They
  // hold in the equations that are smooth that far, but for the given round-off of theirs.
  Vec wide_reach;
  Vec round_off_of_equations;
  bool is_beside_kink = false;  // the same, for products, which reach to either side
  // What the round-off of the equations does to each component, if that is known to matter.
  Vec round_off;
  // Until it is, an algebraic component at zero may need this many times more.
  double algebraic_factor = 1;
};

}  // namespace ridc
