#pragma once

#include "nonlinear/linear_solver.hpp"

namespace ridc {

// A state that Newton's iteration has tried.
struct Iterate : Linearization {
  Vec residual;
  Vec change;  // that the factorised matrix makes of the residual
};

// The equation M (u - r) = gamma f(t, u) of one step.
class ImplicitEquation {
 public:
  ImplicitEquation(LevelContext& context, LinearSolver& linear, double time, double own_gamma,
                   const Vec& r)
      : t(time), gamma(own_gamma), context_(context), linear_(linear), r_(r) {}

  // With the wrong gamma, stiff components want one scaling and the others none: go between.
  void use_factors_for(double other_gamma) {
    factorized_gamma = other_gamma;
    scaling = 2 / (1 + gamma / other_gamma);
  }

  // Calls f, and leaves the change to `solve`.
  Iterate evaluate(Vec u);
  // The same at the state that a share of the change leads to.
  Iterate along(const Iterate& from, double share);
  Vec change_for(const Iterate& at, const Vec& residual) {
    return linear_.solve(t, at.y, factorized_gamma, residual);
  }
  void solve(Iterate& at) { at.change = change_for(at, at.residual); }

  // Follows the change from u no further than to where the next one would point back. That ends
  // just past a kink which the whole change would overshoot.
  Vec search_line(const Vec& u, const Tolerance& scale);

  const double t;
  const double gamma;
  double factorized_gamma = gamma;
  double scaling = 1;  // of a change

 private:
  LevelContext& context_;
  LinearSolver& linear_;
  const Vec& r_;
};

}  // namespace ridc
