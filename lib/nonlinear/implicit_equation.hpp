#pragma once

#include <optional>

#include "nonlinear/linear_solver.hpp"
#include "nonlinear/residual_scale.hpp"

namespace ridc {

// As a share of the accuracy wanted. A residual that is left can keep its sign from step to step.
constexpr double kNegligibleResidual = 0.1;

// A state that Newton's iteration has tried.
struct Iterate {
  Vec u;
  Vec f;
  Vec residual;
  Vec change;  // that the factorised matrix makes of the residual
};

// The equation M (u - r) = gamma f(t, u) of one step, and what f itself can tell about its root.
class ImplicitEquation {
 public:
  // `factorized_gamma` is that of the matrix in `linear`, whenever it is used.
  ImplicitEquation(LevelContext& context, LinearSolver& linear, const ResidualScale& residual_scale,
                   const double& factorized_gamma, double time, double own_gamma, const Vec& r)
      : t(time),
        gamma(own_gamma),
        context_(context),
        linear_(linear),
        residual_scale_(residual_scale),
        factorized_gamma_(factorized_gamma),
        r_(r) {}

  // Calls f, and leaves the change to `solve`.
  Iterate evaluate(Vec u);
  void solve(Iterate& at);

  // A matrix that is too large, or a kink, can hide a distant root behind a small change. So f is
  // called a little beyond the change, where every residual that matters must have changed sign.
  static constexpr double kOvershoot = 1.5;
  Iterate overshoot(const Iterate& from, double scaling) {
    return along(from, kOvershoot * scaling);
  }

  struct Response {
    // 1 if the root lies between the two iterates. Else, by one more call of f, the least share of
    // a residual that the next change removes: near 0 if the matrix is too large.
    double least = 1;
    Vec past_root;  // if that is poor: a state within `scale` at which the signs have changed
  };
  static constexpr double kPoorResponse = 0.2;
  // Empty after a fault.
  std::optional<Response> response(const Iterate& from, Iterate& beyond, const Tolerance& scale);

  // Whether the matrix undoes a very small change of u.
  bool matches_matrix(const Vec& u, const Tolerance& scale);

  // Follows the change from u no further than to where the next one would point back. That ends
  // just past a kink which the whole change would overshoot.
  Vec search_line(const Vec& u, const Tolerance& scale);

  const double t;
  const double gamma;

 private:
  Iterate along(const Iterate& from, double share);

  LevelContext& context_;
  LinearSolver& linear_;
  const ResidualScale& residual_scale_;
  const double& factorized_gamma_;
  const Vec& r_;
};

}  // namespace ridc
