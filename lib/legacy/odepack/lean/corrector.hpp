#pragma once

#include "legacy/odepack/lean/history.hpp"
#include "legacy/odepack/lean/jacobian.hpp"
#include "legacy/odepack/solver.hpp"

namespace ridc::legacy {

// Solves BDF's equation by simplified Newton iteration, and keeps its Jacobian and factors for as
// long as they serve.
class NewtonCorrector {
 public:
  NewtonCorrector(OdepackProblem& problem, const ErrorNorm& norm, OdepackSolver::Counts& counts);

  void restart();
  struct Equation {
    double t;
    double gamma;
    double slope_weight;  // gamma over the step
    bool must_verify;
  };
  enum class Outcome {
    verified,    // a second residual has vouched for the Jacobian
    unverified,  // converged, if the Jacobian hides no mode
    failed,
    misled  // the Jacobian has hidden one
  };
  // Writes the correction e of the history's trial z: e = gamma f(t, z0 + e) - slope_weight z1.
  Outcome solve(StepHistory& history, const Equation& equation);
  // Whether the last solve formed its Jacobian.
  bool is_fresh() const { return is_fresh_; }
  // Gamma times the Jacobian's largest eigenvalue, by one more step of a power iteration.
  double stiffness();
  std::int64_t jacobian_cost() const { return jacobian_.cost(); }

 private:
  enum Vector { kFirstSlope, kSlope, kResidual, kUpdate, kDamped, kState, kMode, kVectors };

  void renew(StepHistory& history, const Equation& equation);
  bool prepare(StepHistory& history, const Equation& equation);
  Outcome iterate(StepHistory& history, const Equation& equation);

  OdepackProblem& problem_;
  const ErrorNorm& norm_;
  OdepackSolver::Counts& counts_;
  Jacobian jacobian_;
  PaddedVectors vectors_;
  bool wants_jacobian_ = true;
  bool is_fresh_ = false;  // the Jacobian is of this very equation
  bool has_mode_ = false;
  double factorized_gamma_ = 0;
  double rate_ = 1;  // of convergence, with the right gamma
  std::int64_t age_ = 0;
  std::int64_t wasted_calls_ = 0;
  int slow_steps_ = 0;
};

}  // namespace ridc::legacy
