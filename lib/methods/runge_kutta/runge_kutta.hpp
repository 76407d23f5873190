#pragma once

#include "methods/method_spec.hpp"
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

// These use the paper's norm. `OnGivenGrid` may leave out stages that only the estimate needs.
template <const Tableau& Pair, const Tableau& OnGivenGrid = Pair>
constexpr PredictorSpec runge_kutta_spec() {
  return {.order = Pair.order,
          .has_inner_stages = Pair.stages > 1,
          .norm = Norm::rms,
          .tolerance =
              [](const ToleranceQuery& query) {
                return fixed_order_tolerance(query, Pair.error_order);
              },
          .make = [](const Recipe& recipe) -> std::unique_ptr<Predictor> {
            return std::make_unique<RungeKuttaPredictor>(
                recipe.context, recipe.level.on_given_grid ? OnGivenGrid : Pair);
          }};
}

}  // namespace ridc
