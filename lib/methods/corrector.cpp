#include "methods/corrector.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

constexpr double kNegligibleError = 1e-2;

}  // namespace

void add_jump_estimate(Combination& sum, const Trail& below, int width, int reach) {
  const double h = below[1].t - below[0].t;
  const double share = (reach > 0 ? 0.2 : 0.05) * h;
  const Stencil all = below.around(0, 1, std::min(width + 1, kMaxStencil), reach, h);
  const Weights weights = interpolation_weights(all.times().subspan(1), below[1].t);
  sum.add(below[1].f.data(), 0, 0, 0, share);
  for (int j = 1; j < all.count; ++j)
    sum.add(below[all.index[j]].f.data(), 0, 0, 0, -share * weights[j - 1]);
}

void note_change(LevelContext& context, const Node& below, Node& node) {
  node.change_below = below.change;
  node.change = static_cast<float>(
      std::min(context.distance(node.y, below.y, context.answer_tolerance), 1e30));
}

SharedGridCorrector::SharedGridCorrector(LevelContext& context, const CorrectorShape& shape)
    : context_(context),
      shape_(shape),
      below_(shape.depth(), shape.max_ahead, shape.states),
      own_(shape.depth(), 1, shape.states) {}

void SharedGridCorrector::restart(const Trail& solution, const Restart& /*how*/) {
  below_.copy_history(solution);
  own_.copy_history(solution);
  trial_ = {};
  below_change_ = {};
  if (!shape_.observer) return;
  lost_ = !solution[0].check_y;
  for (int i = -own_.behind(); i <= 0; ++i) {
    own_[i].y = std::move(own_[i].check_y);
    own_[i].f = std::move(own_[i].check_f);
  }
}

void SharedGridCorrector::begin(const Segment& /*segment*/) { below_.reopen(); }

int SharedGridCorrector::width() const {
  return std::min(below_[1].order + shape_.gain + (shape_.differentiates ? 1 : 0),
                  shape_.max_width);
}

bool SharedGridCorrector::improves(const Stencil& stencil, const Weights& weights, double unit) {
  if (!shape_.optional) return true;
  // Even steps stay below it, up to the widest one-sided stencil.
  constexpr double kLargestAmplification = 500;
  double amplification = 0;
  for (int j = 0; j < stencil.count; ++j) amplification += std::abs(weights[j] / unit);
  // A derivative that gains no order only magnifies the noise below.
  const int fewest =
      shape_.differentiates ? below_[1].order + 2 : std::min(width(), below_[1].order + 1);
  corrects_ = !stencil.doubtful && stencil.count >= fewest && amplification < kLargestAmplification;
  return corrects_;
}

void SharedGridCorrector::add_slopes_below(Combination& sum) {
  const Stencil stencil = wide_stencil();
  const Weights weights = quadrature_weights(stencil.times(), below_[0].t, trial_.t);
  if (!improves(stencil, weights, h())) {
    below_change_ =
        context_.combine(Combination::difference(below_[1].y.data(), below_[0].y.data()));
    return sum.add(below_change_.data(), 1);
  }
  for (int j = stencil.count - 1; j >= 0; --j)
    sum.add(below_[stencil.index[j]].f.data(), weights[j]);
}

Vec SharedGridCorrector::drifted_guess(const Stencil& history) {
  const Weights weights = interpolation_weights(history.times(), trial_.t);
  Combination sum;
  for (int j = history.count - 1; j >= 0; --j) {
    sum.add(own_[history.index[j]].y.data(), weights[j]);
    sum.add(below_[history.index[j]].y.data(), -weights[j]);
  }
  sum.relative_to(below_[1].y.data());
  return context_.combine(sum);
}

Combination SharedGridCorrector::departure_from_guess(const Vec& guess, double share) const {
  Combination sum;
  sum.add(trial_.y.data(), 1, share);
  sum.add(guess.data(), 0, -share);
  return sum;
}

bool SharedGridCorrector::needs_input() const {
  return below_.ahead() == 0 ? !below_.closed() : below_.awaits_stencil(width(), shape_.reach);
}

void SharedGridCorrector::attempt() {
  if (below_.ahead() == 0) throw LevelFailure(below_.fault());
  trial_.t = below_[1].t;
  if (!lost_) step();
}

// The observer's local error, its estimate of the global one and the state, in one pass.
void SharedGridCorrector::measure(Node& node, Combination sum) {
  sum.add(node.y.data(), 0, 0, 1, 1);
  sum.add(trial_.y.data(), 0, 0, -1);
  const ErrorSizes sizes =
      context_.errors(sum, nullptr, kErrorRows, node.y, {0, 1, nullptr, Norm::max});
  lost_ = !std::isfinite(sizes[0] + sizes[1]);
  node.check_noise = sizes[0];
  node.check_size = sizes[1];
  node.state_size = sizes[2];
}

void SharedGridCorrector::observe(Node& node) {
  node = below_[1];
  if (!lost_) measure(node, estimate());
  // Where errors decay, the last few steps before an output make all of the error, and there the
  // stencil is one-sided and no better than that of the level below.
  const bool spoils_output = below_.closed() && node.check_noise > 0.05 * node.check_size;
  // Where stability limits the step, the slopes below can be too rough for a wide stencil.
  const double negligible = kNegligibleError * context_.answer_tolerance.rtol * node.state_size;
  const bool rough = node.check_noise > std::max(0.5 * node.check_size, negligible);
  if (!lost_ && (spoils_output || rough) && step_independently()) measure(node, {});
  if (lost_) return;
  node.check_y = trial_.y;
  node.check_f = trial_.f;
}

// The error equation holds near the level below. Far from it, a small estimate means nothing, and
// all levels go back to the last state on which they agreed.
double SharedGridCorrector::judged_error() {
  Combination sum = estimate();
  sum.add(trial_.y.data(), 0, 0, 1);
  if (!shape_.differentiates && corrects_) add_jump_estimate(sum, below_, width(), shape_.reach);
  sum.add(below_[1].y.data(), 0, 0, -1);
  const ErrorSizes sizes = context_.errors(sum, nullptr, kErrorRows, own_[0].y, context_.tolerance);
  if (context_.supervises && sizes[0] <= kLargestLateError && sizes[1] > context_.largest_gap) {
    Fault fault = retry_request(context_, below_[0].t, h(), 1);
    fault.h = 0;  // the step itself is no suspect
    throw LevelFailure(fault);
  }
  return sizes[2] > kLargestLateError ? std::max(sizes[0], sizes[2]) : sizes[0];
}

double SharedGridCorrector::correct(Node& node) {
  const Node& below = below_[1];
  const double t = below_[0].t;
  static_cast<NodeHeader&>(trial_) = below;
  if (corrects_) trial_.order = width() - (shape_.differentiates ? 1 : 0);
  const bool limits_step = context_.tolerance_overridden || context_.supervises;
  const double error = limits_step ? judged_error() : 0;
  if (limits_step ? static_cast<bool>(context_.last_trouble()) : !context_.agree()) {
    throw LevelFailure(retry_request(context_, t, h(), 0.25));
  }
  if (limits_step) {
    const ElementaryController& controller = context_.rules.controller;
    if (error > kLargestLateError) {
      // So large an error suggests that f is not smooth, and then the order does not help.
      throw LevelFailure(retry_request(context_, t, h(), controller.ratio(error, 2, true)));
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
  Attempt result{true, trial_.t, h()};
  if (shape_.observer) {
    observe(node);
  } else {
    result.error = correct(node);
  }
  result.y = (lost_ ? node.y : trial_.y).data();
  own_.append(std::move(trial_));
  below_.advance();
  return result;
}

}  // namespace ridc
