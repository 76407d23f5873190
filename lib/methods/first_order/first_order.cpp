#include "methods/first_order/first_order.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {

FirstOrderStep::FirstOrderStep(const Recipe& recipe)
    : context_(recipe.context), stepper_(recipe.stepper) {
  // These levels take many steps, and the iteration's errors add up.
  if (!stepper_) newton_.emplace(context_, recipe.linear, recipe.level.on_given_grid ? 0 : 1e-3);
}

void FirstOrderStep::restart(const Restart& how) {
  if (newton_) newton_->restart(how.resumption());
}

// Like f, a stepper that refuses negative values of the non-negative components gets zeros.
int FirstOrderStep::call_users(double t, double h, const Vec& input, const Vec& result) const {
  const Problem& problem = context_.problem();
  std::copy_n(input.data(), problem.n, result.data());
  const int status = stepper_.function(t, h, result.data(), stepper_.user);
  if (status <= 0) return status;
  std::copy_n(input.data(), problem.n, result.data());
  if (!problem.clip(result.data())) return status;
  const int second = stepper_.function(t, h, result.data(), stepper_.user);
  for (const std::size_t i : problem.nonnegative)
    result.data()[i] += std::min(input.data()[i], 0.0);
  return second;
}

void FirstOrderStep::take(double t, const Vec& input, const Vec& guess, bool is_last, Node& to) {
  if (newton_) {
    to.y = newton_->solve(to.t, to.t - t, input, guess,
                          is_last ? Newton::Care::final : Newton::Care::usual);
    to.f = newton_->implied_slope(to.y, to.t - t, input);
    return;
  }
  to.y = context_.vector();
  const double end = context_.callback_time(to.t);
  context_.call(Callback::stepper, t, to.y.data(), [&](double start) {
    context_.count(RIDC_LINEAR_SOLVES);
    // The stepper's own t + h must not round beyond the end.
    double h = end - start;
    if (before(end, start + h, h)) h = std::nextafter(h, 0.0);
    if (context_.problem().clock.shifted()) h = to.t - t;
    return call_users(start, h, input, to.y);
  });
  to.f = context_.slope(to.t, to.y);
  stepper_input(to) = input;
}

void FirstOrderStep::check_earlier_nodes(double t, double h) const {
  if (!newton_) return;
  newton_->check_jacobian(t);
  go_back_at_first_refusal(context_, t, h);
}

FirstOrderPredictor::FirstOrderPredictor(LevelContext& context, FirstOrderStep step)
    : Predictor(context, 3, true, {}), step_(std::move(step)) {}

void FirstOrderPredictor::restart(const History& solution, const Restart& how) {
  Predictor::restart(solution, how);
  step_.restart(how);
}

void FirstOrderPredictor::step() {
  const Node& here = history_[0];
  Vec guess = here.y;
  if (!step_.is_users() && adaptive() && history_.behind() > 0 && here.f) {
    Combination sum;
    sum.add(here.f.data(), trial_.t - here.t);
    sum.add(here.y.data(), 1);
    guess = context_.combine(sum);
  }
  step_.take(here.t, here.y, guess, reaches_horizon(), trial_);
  trial_.order = 1;
}

Predictor::Assessment FirstOrderPredictor::assess() {
  if (!adaptive()) return unchecked();
  const double error =
      context_.error(first_order_estimate(history_, trial_), history_[0].y, context_.tolerance);
  step_.check_earlier_nodes(history_[0].t, trial_.t - history_[0].t);
  return {error, context_.rules.controller.ratio(error, 1, rejections_ > 0)};
}

FirstOrderCorrector::FirstOrderCorrector(LevelContext& context, const CorrectorShape& shape,
                                         FirstOrderStep step)
    : SharedGridCorrector(context, shape), step_(std::move(step)) {}

void FirstOrderCorrector::restart(const History& solution, const Restart& how) {
  SharedGridCorrector::restart(solution, how);
  guess_ = {};
  step_.restart(how);
}

void FirstOrderCorrector::step() {
  const Node& below = below_[1];
  Combination input;
  if (step_.is_users()) {
    input.add(stepper_input(below).data(), 1);
    input.add(below.y.data(), -1);
  } else {
    input.add(below.f.data(), -h());
  }
  add_slopes_below(input);
  input.add(own_[0].y.data(), 1);
  guess_ = drifted_guess(below_.past(2, h()));
  step_.take(below_[0].t, context_.combine(input), guess_, ends_segment(), trial_);
}

}  // namespace ridc
