#pragma once

#include "methods/predictor.hpp"
#include "methods/runge_kutta/runge_kutta_step.hpp"

namespace ridc {

// An explicit Runge-Kutta pair under the elementary controller.
class RungeKuttaPredictor final : public Predictor {
 public:
  RungeKuttaPredictor(LevelContext& context, const Tableau& tableau);

 private:
  void step() override { step_.take(history_[0], trial_); }
  Assessment assess() override;
  std::span<const double> stage_times() const override {
    return std::span(stage_times_).first(tableau_.stages + 1);
  }

  const Tableau& tableau_;
  Tableau::Row stage_times_;
  RungeKuttaStep step_;
};

}  // namespace ridc
