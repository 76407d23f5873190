#include "methods/runge_kutta.hpp"

namespace ridc {

RungeKuttaPredictor::RungeKuttaPredictor(LevelContext& context, const Tableau& tableau)
    : Predictor(context, 2, false, tableau.error_order),
      tableau_(tableau),
      stage_times_(tableau.c) {
  stage_times_.back() = 1;
}

Vec RungeKuttaPredictor::advance(const Tableau::Row& weights, int stages) {
  const double h = trial_.t - trail_[0].t;
  Combination sum;
  for (int j = 0; j < stages; ++j) sum.add(slopes_[j].data(), h * weights[j]);
  sum.add(trail_[0].y.data(), 1);
  return context_.combine(sum);
}

void RungeKuttaPredictor::step() {
  const double t = trail_[0].t;
  const double h = trial_.t - t;
  slopes_[0] = trail_[0].f;
  for (int i = 1; i < tableau_.stages; ++i) {
    const double time = tableau_.c[i] == 1 ? trial_.t : t + tableau_.c[i] * h;
    slopes_[i] = context_.slope(time, advance(tableau_.a[i], i));
  }
  trial_.y = advance(tableau_.b, tableau_.stages);
  trial_.f = slopes_[tableau_.stages] = context_.slope(trial_.t, trial_.y);
  trial_.order = tableau_.order;
}

Predictor::Assessment RungeKuttaPredictor::assess() {
  if (!adaptive()) return unchecked();
  const double h = trial_.t - trail_[0].t;
  Combination estimate;
  for (int j = 0; j <= tableau_.stages; ++j) {
    estimate.add(slopes_[j].data(), 0, h * tableau_.error[j], h * tableau_.late_error[j]);
  }
  estimate.add(trial_.y.data(), 1);
  const ErrorSizes errors =
      context_.errors(estimate, nullptr, kErrorRows, trail_[0].y, context_.tolerance);
  // A user who sets this level's tolerance gets the published estimate alone.
  const double error = context_.tolerance_overridden ? errors[0] : std::max(errors[0], errors[1]);
  return {error, context_.rules.controller.ratio(error, tableau_.error_order, rejections_ > 0)};
}

}  // namespace ridc
