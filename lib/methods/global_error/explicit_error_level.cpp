#include "methods/global_error/explicit_error_level.hpp"

namespace ridc {

Vec OneStepErrorLevel::step_part(const Node& from, Node& to, double /*step_start*/) {
  RungeKuttaStep step(context_, kDormandPrince);
  step.take(from, to);
  const ErrorSizes errors = step.errors(from, to, context_.answer_tolerance);
  if (context_.last_fault()) context_.note(context_.last_fault());
  // The discount is too generous at a kink.
  return step.error((to.t - from.t) * std::min(10 * dormand_prince_discount(errors), 1.0));
}

bool OneStepErrorLevel::add_slopes_below(Combination& sum) const {
  const Stencil& stencil = wide_stencil();
  const Weights weights = quadrature_weights(stencil.times(), below_[0].t, trial_.t);
  for (int j = stencil.count - 1; j >= 0; --j)
    sum.add(below_[stencil.index[j]].f.data(), weights[j]);
  return is_sound(stencil, weights, h());
}

Vec AdamsErrorLevel::step_by_stencil() {
  const Stencil past = below_.past(shape_.gain, h());
  Combination sum;
  add_differences(sum, past, 1, 0);
  if (!add_slopes_below(sum)) return {};
  sum.add(own_[0].y.data(), 1);
  const Vec first_state = context_.combine(sum);
  trial_.f = context_.slope(trial_.t, first_state);

  Combination iteration;
  add_moulton_change(iteration, 1, 0);
  iteration.add(first_state.data(), 1);
  trial_.y = context_.combine(iteration);
  const Vec first_slope = std::exchange(trial_.f, context_.slope(trial_.t, trial_.y));

  // What another iteration would change, where the new slope's weight is about 3/8, and what a kink
  // that only this level has met would leave.
  Combination noise;
  noise.add(trial_.y.data(), 0.1);
  noise.subtract_from_all(first_state.data());
  noise.add(trial_.f.data(), 0.375 * h());
  noise.add(first_slope.data(), -0.375 * h());
  add_jump_estimate(noise, 0, below_, width(), shape_.reach);
  return context_.combine(noise);
}

StepperErrorLevel::StepperErrorLevel(LevelContext& context, const CorrectorShape& shape,
                                     bool given_grid, FirstOrderStep step)
    : OneStepErrorLevel(context, shape, given_grid), step_(std::move(step)) {}

void StepperErrorLevel::restart(const History& solution, const Restart& how) {
  ErrorLevel::restart(solution, how);
  if (how.kind != Restart::reset) last_result_ = {};
}

Vec StepperErrorLevel::step_by_stencil() {
  // A step that was divided owes nothing.
  if (last_result_.data() != own_[0].y.data()) shortfalls_ = {};
  const Node& below = below_[1];
  Combination input = Combination::difference(stepper_input(below).data(), below.y.data());
  add_slopes_below(input);
  for (const Vec& owed : shortfalls_) {
    if (owed) input.add(owed.data(), 0.5);
  }
  input.add(own_[0].y.data(), 1);
  const Vec guess = drifted_guess(below_.past(2, h()));
  step_.take(below_[0].t, context_.combine(input), guess, false, trial_);
  shortfalls_ = {shortfall(), std::move(shortfalls_[0])};
  last_result_ = trial_.y;

  Combination noise;
  noise.add(trial_.y.data(), 0.5);
  noise.subtract_from_all(guess.data());
  noise.add(shortfalls_[0].data(), 1);
  add_jump_estimate(noise, 0, below_, width(), shape_.reach);
  return context_.combine(noise);
}

// The trapezoidal rule on the error equation, less what the stepper made of it.
Vec StepperErrorLevel::shortfall() {
  Combination sum;
  const auto add_level = [&](const Node& from, const Node& to, double sign) {
    sum.add(stepper_input(to).data(), sign);
    sum.add(to.y.data(), -sign);
    sum.add(from.f.data(), sign * h() / 2);
    sum.add(to.f.data(), sign * h() / 2);
  };
  add_level(own_[0], trial_, 1);
  add_level(below_[0], below_[1], -1);
  return context_.combine(sum);
}

}  // namespace ridc
