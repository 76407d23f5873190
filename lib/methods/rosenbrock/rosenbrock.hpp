#pragma once

#include "methods/predictor.hpp"
#include "methods/rosenbrock/coefficients.hpp"
#include "methods/rosenbrock/exact_matrix.hpp"

namespace ridc {

// A linearly implicit one-step method: each stage is one solve with the Jacobian of the step's
// start, and nothing is iterated.
//
// Its own estimate is damped by that Jacobian, and says nothing of the output between the nodes. So
// the output's defect, f less M times its slope, must be small too, inside the step and at its end.
class Rosenbrock final : public Predictor {
 public:
  Rosenbrock(Door& door, const LinearSetting& linear);

  void restart(const History& solution, const Restart& how) override;

 private:
  void step() override;
  Assessment assess() override;
  void finish_trial() override;
  void accepted(const Node& node) override;
  std::span<const double> stage_times() const override;

  double h() const { return trial_.t - history_[0].t; }
  Vec change_along(const Vec& velocity);
  void differentiate_by_time();
  template <int Stage>
  void take_stage(Vec& state);
  void form_output();
  ErrorSizes measure_defects(const Tolerance& tolerance);
  double damped_defects(const Tolerance& tolerance);
  double next_ratio(double error) const;
  Assessment failure();

  Door& door_;
  ExactMatrix matrix_;
  Vec rhs_;  // f at node 0, which with a mass matrix is not its slope
  Vec trial_rhs_;
  Vec end_slope_;  // of the last output, which is smoother than f; empty after a start
  // What df/dt adds to a stage's right side, and over h to its solution. Either may be empty.
  Vec time_term_;
  Vec drift_;
  std::array<Vec, rosenbrock::kStages> stages_;
  // Of the output: its state at the checked share, and h times its slope there and at the end.
  Vec inner_state_;
  Vec inner_change_;
  Vec end_change_;
  Vec inner_defect_;
  Vec end_defect_;
  // Of the last accepted step. A step of 0: there is none.
  double last_step_ = 0;
  double last_error_ = 0;
};

}  // namespace ridc
