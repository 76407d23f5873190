#include "methods/runge_kutta/runge_kutta.hpp"

namespace ridc {

RungeKuttaPredictor::RungeKuttaPredictor(LevelContext& context, const Tableau& tableau)
    : Predictor(context, 2, false, {tableau.error_order}),
      tableau_(tableau),
      stage_times_(tableau.c),
      step_(context, tableau) {
  stage_times_[tableau.stages] = 1;
}

Predictor::Assessment RungeKuttaPredictor::assess() {
  if (!adaptive()) return unchecked();
  const ErrorSizes errors = step_.errors(history_[0], trial_, context_.tolerance);
  // A user who sets this level's tolerance gets the published estimate alone.
  const double error = context_.tolerance_overridden ? errors[0] : std::max(errors[0], errors[1]);
  return {error, context_.rules.controller.ratio(error, tableau_.error_order, rejections_ > 0)};
}

}  // namespace ridc
