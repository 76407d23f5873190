#include "methods/corrector.hpp"

#include <algorithm>
#include <cmath>

#include "methods/dead_end.hpp"

namespace ridc {
namespace {

constexpr double kNegligibleError = 1e-2;

}  // namespace

void note_change(LevelContext& context, const Node& below, Node& node) {
  node.change_below = below.change;
  node.change = static_cast<float>(
      std::min(context.distance(node.y, below.y, context.answer_tolerance), 1e30));
}

void SharedGridCorrector::restart(const History& solution, const Restart& how) {
  SharedGridLevel::restart(solution, how);
  if (how.kind != Restart::reset && how.suspect.length() == 0) crossings_ = {};
  below_change_ = {};
}

bool SharedGridCorrector::improves(const Stencil& stencil, const Weights& weights, double unit) {
  return corrects_ = !shape_.optional || is_sound(stencil, weights, unit);
}

void SharedGridCorrector::add_slopes_below(Combination& sum) {
  const Stencil& stencil = wide_stencil();
  const Weights weights = quadrature_weights(stencil.times(), below_[0].t, trial_.t);
  if (!improves(stencil, weights, h())) {
    below_change_ =
        context_.combine(Combination::difference(below_[1].y.data(), below_[0].y.data()));
    return sum.add(below_change_.data(), 1);
  }
  for (int j = stencil.count - 1; j >= 0; --j)
    sum.add(below_[stencil.index[j]].f.data(), weights[j]);
}

Combination SharedGridCorrector::departure_from_guess(const Vec& guess, double share) const {
  Combination sum;
  sum.add(trial_.y.data(), 1, share);
  sum.add(guess.data(), 0, -share);
  return sum;
}

void SharedGridCorrector::attempt() {
  begin_step();
  step();
}

// The error equation holds near the level below. Far from it, a small estimate means nothing, and
// all levels go back to the last state on which they agreed.
void SharedGridCorrector::check_gap(double gap) const {
  if (gap <= context_.largest_gap || context_.last_fault()) return;
  Fault fault = retry_request(context_, below_[0].t, h(), 1);
  fault.h = 0;  // the step itself is no suspect
  throw LevelFailure(fault);
}

double SharedGridCorrector::judged_error() {
  Combination sum = estimate();
  sum.add(trial_.y.data(), 0, 0, 1);
  if (!shape_.differentiates && corrects_)
    add_jump_estimate(sum, kErrorRows, below_, width(), shape_.reach);
  sum.add(below_[1].y.data(), 0, 0, -1);
  const ErrorSizes sizes =
      context_.errors(sum, nullptr, kErrorRows, own_[0].y, attainable_tolerance());
  if (context_.supervises && sizes[0] <= kLargestLateError) check_gap(sizes[1]);
  return sizes[2] > kLargestLateError ? std::max(sizes[0], sizes[2]) : sizes[0];
}

double SharedGridCorrector::correct(Node& node) {
  const Node& below = below_[1];
  const double t = below_[0].t;
  trial_.follow(below);
  if (corrects_) trial_.order = width() - (shape_.differentiates ? 1 : 0);
  const bool limits_step = context_.tolerance_overridden || context_.supervises;
  const double error = limits_step ? judged_error() : 0;
  if (limits_step ? static_cast<bool>(context_.last_fault()) : !context_.agree()) {
    throw LevelFailure(retry_request(context_, t, h(), 0.25));
  }
  // The top level may leave this step as it is, and then has no gap of its own to show.
  if (context_.is_supervised && shape_.optional)
    check_gap(context_.distance(trial_.y, below.y, attainable_tolerance()));
  if (limits_step) {
    const ElementaryController& controller = context_.rules.controller;
    if (error > kLargestLateError) {
      // So large an error suggests that f is not smooth, and then the order does not help.
      throw LevelFailure(retry_request(context_, t, h(), controller.ratio(error, 2, true)));
    }
    // Its solution may be ahead of the predictor's, and meet a zero first.
    if (shape_.differentiates && context_.supervises &&
        crossings_.allowed_share(context_, {t, trial_.t}, own_[0].y, trial_.y) < 1) {
      check_gap(kInfinity);
    }
    if (error > kNegligibleError) {
      const double ratio = controller.ratio(error, trial_.order, false);
      trial_.step_limit = std::min(below.step_limit, std::abs(h()) * ratio);
    }
  }
  if (trial_.ends_segment) note_change(context_, below, trial_);
  node = trial_;
  return error;
}

Attempt SharedGridCorrector::judge(Node& node) {
  const Attempt result{true, trial_.t, h(), correct(node), trial_.y.data()};
  end_step();
  return result;
}

}  // namespace ridc
