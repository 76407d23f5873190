#pragma once

#include "methods/predictor.hpp"
#include "methods/radau/collocation.hpp"
#include "problem/round.hpp"

namespace ridc {

// The share of the tolerance at which Newton's iteration stops. The tighter the tolerance, the
// further the nodes are within it.
double collocation_accuracy(const Tolerance& tolerance);

// Radau IIA with variable step. The door's levels share each step's work.
class Radau : public Predictor {
 public:
  Radau(Door& door, const LinearSetting& linear);

  void restart(const History& solution, const Restart& how) override;

 protected:
  // For a method that falls back on these steps. It has no share of them for other levels.
  Radau(Door& door, const LinearSetting& linear, FirstStepRule first_step);

  // Forgets its own steps, but not the history.
  void restart_collocation(const Restart& how);
  void step() override;
  Assessment assess() override;
  void finish_trial() override;
  std::span<const double> stage_times() const override {
    return std::span(radau::kNodes).subspan(1);
  }

  // Of the next step to the trial, for an error that falls as h to the power 1 / `exponent`.
  double elementary_ratio(double error, double exponent) const;
  // By Gustafsson's prediction where the step is shrinking, and by the user's bounds.
  double restrained(double ratio, double error, double exponent) const;

  // Of the last accepted step. A step of 0: there is none.
  double last_step_ = 0;
  double last_error_ = 0;

 private:
  void accepted(const Node& node) override;

  void add_output_error(Combination& sum) const;
  double next_ratio(double error) const;
  double ratio_to_leap(double h);

  Door& door_;
  Collocation collocation_;
  LagrangeBasis inner_basis_{kInnerStateShares};
  int short_steps_ = 0;  // in a row, whose stages t cannot tell apart
};

}  // namespace ridc
