#pragma once

#include "solver/adjoint/adjoint_equation.hpp"
#include "solver/adjoint/gradient_quadrature.hpp"
#include "solver/solver.hpp"

namespace ridc {

// Solves the adjoint equation over one stretch after another, by a solver of its own.
class AdjointStepper {
 public:
  struct Wants {
    bool gradient;
    bool start;  // the derivative by it
  };

  // `adjoint` is the caller's, with the gradient after it.
  AdjointStepper(Solver& forward, AdjointEquation& equation, std::span<double> adjoint,
                 const Wants& wants);

  // Sets the tolerances by those of an output y that has these weights.
  void note_output(const double* weights, const double* y);
  // From the origin of the equation's stretch, `from`, back to `to`. False after a cancel.
  bool cover(const Trajectory::Leg& leg, double from, double to);
  bool is_gradient_resolved() const;

 private:
  void choose_tolerances();
  // After `time`, but not beyond `end`. All three count from `origin`.
  double next_horizon(const KeptSolution& steps, double origin, double time, double end) const;
  bool solve(const Trajectory::Leg& leg, double from, double to);
  bool may_be_magnified() const;
  bool step_towards(double time);
  // Those two count from `origin`.
  void add_panels(const KeptSolution& steps, double origin, double from, double to);

  Solver& forward_;
  AdjointEquation& equation_;
  std::span<double> adjoint_;
  std::size_t n_;
  Wants wants_;
  const MethodSpec& method_;
  bool carries_gradient_;  // as components of its own
  Tolerance tolerance_;    // the run's
  std::vector<double> atols_;
  double allowed_error_ = 0;  // of the weighted sum of the outputs
  double largest_weight_ = 0;
  double chosen_for_ = 0;
  // The adjoint by the quadrature of its own slope, with the gradient after it.
  std::vector<double> sums_;
  std::optional<GradientQuadrature> quadrature_;
  Solver solver_;
  std::vector<double> between_;
  bool is_settled_ = true;
};

}  // namespace ridc
