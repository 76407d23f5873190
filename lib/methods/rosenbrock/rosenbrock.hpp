#pragma once

#include "methods/radau/radau.hpp"
#include "methods/rosenbrock/coefficients.hpp"
#include "methods/rosenbrock/exact_matrix.hpp"
#include "methods/rosenbrock/fallback.hpp"

namespace ridc {

// A linearly implicit one-step method: each stage is one solve with the Jacobian of the step's
// start, and nothing is iterated.
//
// Its own estimate is damped by that Jacobian, and says nothing of the output between the nodes. So
// the output's defect, f less M times its slope, must be small too, inside the step and at its end.
// The steps that it cannot take without an iteration are Radau's.
class Rosenbrock final : public Radau {
 public:
  Rosenbrock(Door& door, const LinearSetting& linear);

  void restart(const History& solution, const Restart& how) override;

 private:
  void step() override;
  Assessment assess() override;
  void finish_trial() override;
  std::span<const double> stage_times() const override;
  std::span<const double> landing_times() const override;

  double h() const { return trial_.t - history_[0].t; }
  double inner_time() const { return history_[0].t + rosenbrock::kCheckedShare * h(); }
  bool iterates() const { return !matrix_ || fallback_.is_on(); }
  void fall_back();
  bool steps_without_iteration();
  Vec time_term();
  template <int Stage>
  bool take_stage(Vec& state, double& largest);
  void form_output();
  std::array<double, 4> measure_defects(const Tolerance& tolerance);
  double damped_defects(const Tolerance& tolerance);
  double next_ratio(double error) const;
  Assessment failure();

  std::optional<ExactMatrix> matrix_;  // none beside a Krylov solver
  Fallback fallback_;
  bool has_blown_up_ = false;  // the trial's stages
  Vec rhs_;                    // f at node 0, which with a mass matrix is not its slope
  Vec trial_rhs_;
  Vec time_term_;  // what df/dt adds to a stage; it may be empty
  std::array<Vec, rosenbrock::kStages> stages_;
  // Of the output: its state at the checked share, and h times its slope there and at the end.
  Vec inner_state_;
  Vec inner_change_;
  Vec end_change_;
  Vec inner_rhs_;
  Vec inner_defect_;
  Vec end_defect_;
};

}  // namespace ridc
