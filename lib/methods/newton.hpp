#pragma once

#include "methods/linear_solver.hpp"
#include "methods/node.hpp"

namespace ridc {

// Solves u - gamma f(t, u) = r by simplified Newton iteration. It keeps its Jacobian and
// factorisation from step to step for as long as the iteration converges well.
class Newton {
 public:
  // It stops at `accuracy` times the answer's tolerance; 0 goes on to round-off.
  Newton(LevelContext& context, const LinearSetting& setting, double accuracy);

  void forget();

  // On failure the trouble is noted in the context, and the guess is returned.
  Vec solve(double t, double gamma, const Vec& r, const Vec& guess);

  // The slope that the solution implies. Unlike f(t, u), it does not magnify the iteration's error.
  Vec implied_slope(const Vec& u, double gamma, const Vec& r);

  // Whether a step with this gamma would need a new factorisation.
  bool would_refactor(double gamma) const;
  // Asks for the next solve to factorise for a gamma that is about to be needed.
  void anticipate(double gamma) { coming_gamma_ = gamma; }

 private:
  enum class Outcome { converged, slow, troubled };

  Outcome iterate(double t, double gamma, const Vec& r, Vec& u, bool new_jacobian);
  void refresh(double t, double gamma, const Vec& u, const Vec& f, bool new_jacobian);
  Tolerance scale() const;

  LevelContext& context_;
  LinearSolver linear_;
  double accuracy_;
  double factorized_gamma_ = 0;  // 0: there is no factorisation
  double coming_gamma_ = 0;
  std::int64_t jacobian_age_ = 0;  // in solves
  bool jacobian_poor_ = true;
  double rate_ = 1;  // of convergence, apart from what a wrong gamma adds
};

// A step of at least `order` from backward Euler steps and extrapolation, for a multistep formula
// on a given grid that does not have its history yet.
Vec implicit_starting_step(LevelContext& context, Newton& newton, const Node& from, double to,
                           int order);

}  // namespace ridc
