#include "methods/euler/own_grid_corrector.hpp"

#include <algorithm>
#include <cmath>

#include "methods/corrector.hpp"
#include "methods/dead_end.hpp"
#include "methods/predictor.hpp"

namespace ridc {

OwnGridCorrector::OwnGridCorrector(LevelContext& context, Estimate estimate, int max_width,
                                   int buffered_nodes)
    : context_(context),
      estimate_(estimate),
      max_width_(max_width),
      below_(max_width + 2, std::max(buffered_nodes, max_width),
             estimate == Estimate::error_equation),
      steps_(context.rules) {}

void OwnGridCorrector::restart(const History& solution, const Restart& how) {
  below_.copy_history(solution);
  here_ = solution[0];
  trial_ = {};
  middle_ = {};
  after_rejection_ = false;
  if (how.kind != Restart::reset) steps_.want(how.jump ? 0 : how.step);
}

void OwnGridCorrector::begin(const Segment& segment) {
  below_.reopen();
  horizon_ = segment.horizon;
  direction_ = horizon_ > here_.t ? 1 : -1;
}

int OwnGridCorrector::width() const { return std::min(below_[1].order + 1, max_width_); }

double OwnGridCorrector::next_time() const {
  // The first step is the one that the level below took.
  if (steps_.adaptive() && steps_.wanted() == 0) return below_[1].t;
  // This estimate says nothing of the level's own error, so a tolerance for the answer is met only
  // if the grid is at least as fine as the one below.
  const bool refines =
      estimate_ == Estimate::error_equation && steps_.adaptive() && !context_.tolerance_overridden;
  if (refines) return steps_.next_time(here_.t, below_[1].t);
  return steps_.next_time(here_.t, below_.closed() ? below_[below_.ahead()].t : horizon_);
}

bool OwnGridCorrector::needs_input() const {
  if (below_.closed() || below_.full()) return false;
  if (below_.ahead() == 0) return true;
  const double end = next_time();
  return before(below_[below_.ahead()].t, end, direction_) ||
         stencil(here_.t, end, width()).count < width();
}

Stencil OwnGridCorrector::stencil(double a, double b, int width) const {
  int high = below_.ahead();
  while (high > 1 && !before(below_[high - 1].t, b, direction_)) --high;
  int low = 0;
  while (low + 1 < high && !before(a, below_[low + 1].t, direction_)) ++low;
  return below_.around(low, high, width, 0, (below_[high].t - below_[low].t) / (high - low));
}

void OwnGridCorrector::add_interpolant(Combination& sum, const Stencil& nodes, Vec Node::*vector,
                                       double t, double state, double error) const {
  const Weights weights = interpolation_weights(nodes.times(), t);
  for (int j = 0; j < nodes.count; ++j) {
    sum.add((below_[nodes.index[j]].*vector).data(), state * weights[j], error * weights[j]);
  }
}

Vec OwnGridCorrector::euler_step(const Node& from, double to) {
  const double h = to - from.t;
  const Stencil nodes = stencil(from.t, to, width());
  Combination sum;
  sum.add(from.f.data(), h);
  add_interpolant(sum, nodes, &Node::f, from.t, -h, 0);
  add_quadrature(sum, below_, nodes, from.t, to, 1);
  sum.add(from.y.data(), 1);
  return context_.combine(sum);
}

void OwnGridCorrector::attempt() {
  if (below_.ahead() == 0) throw LevelFailure(below_.fault());
  trial_.t = next_time();
  if (steps_.wanted() == 0) steps_.want(std::abs(trial_.t - here_.t));
  const double last = below_[below_.ahead()].t;
  if (before(last, trial_.t, direction_)) trial_.t = last;

  if (steps_.adaptive() && estimate_ == Estimate::step_doubling) {
    Node& middle = middle_;
    middle.t = here_.t + (trial_.t - here_.t) / 2;
    middle.y = euler_step(here_, middle.t);
    middle.f = context_.slope(middle.t, middle.y);
    trial_.y = euler_step(middle, trial_.t);
  } else {
    trial_.y = euler_step(here_, trial_.t);
  }
  trial_.f = context_.slope(trial_.t, trial_.y);
}

// Within one step of the level below, a shorter step would not improve the quadrature.
bool OwnGridCorrector::spans_nodes() const {
  return below_.ahead() > 1 && !before(trial_.t, below_[2].t, direction_);
}

void OwnGridCorrector::add_quadrature_error(Combination& sum) const {
  const double a = here_.t;
  const double b = trial_.t;
  add_quadrature(sum, below_, stencil(a, b, std::min(width() + 1, kMaxStencil)), a, b, 0, 1);
  add_quadrature(sum, below_, stencil(a, b, width()), a, b, 0, -1);
}

Combination OwnGridCorrector::estimate() {
  const double a = here_.t;
  const double b = trial_.t;
  const Stencil nodes = stencil(a, b, width());
  Combination sum;
  if (estimate_ == Estimate::heun_euler) {
    const double half = (b - a) / 2;
    sum.add(trial_.f.data(), 0, half);
    add_interpolant(sum, nodes, &Node::f, b, 0, -half);
    sum.add(here_.f.data(), 0, -half);
    add_interpolant(sum, nodes, &Node::f, a, 0, half);
    // The pair is blind to the quadrature's error, which is all there is when f ignores y.
    if (spans_nodes()) add_quadrature_error(sum);
    sum.add(trial_.y.data(), 1);
    return sum;
  }
  sum.add(trial_.y.data(), 1, 1);
  sum.add(here_.y.data(), 0, -1);
  if (estimate_ == Estimate::step_doubling) {
    sum.add(here_.f.data(), 0, a - b);
    add_interpolant(sum, nodes, &Node::f, a, 0, b - a);
    add_quadrature(sum, below_, nodes, a, b, 0, -1);
  } else {
    add_interpolant(sum, nodes, &Node::y, b, 0, -1);
    add_interpolant(sum, nodes, &Node::y, a, 0, 1);
  }
  return sum;
}

// Where f is far from what the level below has seen, that level has missed a pulse or drifted off.
void OwnGridCorrector::check_slope(const Node& node) {
  const double h = node.t - here_.t;
  Combination sum;
  sum.add(node.f.data(), 0, h);
  add_interpolant(sum, stencil(here_.t, node.t, width()), &Node::f, node.t, 0, -h);
  sum.add(here_.y.data(), 1);
  if (context_.error(sum, below_[1].y, context_.tolerance) > context_.largest_gap / 10) {
    throw LevelFailure(retry_request(context_, here_.t, h, 0.5));
  }
}

double OwnGridCorrector::error() {
  if (!steps_.adaptive()) return context_.agree() ? 0 : kInfinity;
  // A correction is small or large by the state that it corrects, too.
  const bool by_below = estimate_ == Estimate::error_equation && !context_.tolerance_overridden;
  double own = context_.error(estimate(), by_below ? below_[1].y : here_.y, context_.tolerance);
  // That estimate is no error of its own, and the top level will say if the answer suffers.
  if (by_below && std::isfinite(own) && steps_.is_at_min_step(std::abs(trial_.t - here_.t)))
    own = std::min(own, 1.0);
  if (std::isfinite(own) && (context_.is_supervised || context_.supervises)) {
    if (own > kSuspectError && middle_.f) check_slope(middle_);
    check_slope(trial_);
  }
  if (!context_.supervises || own > 1) return own;
  // No estimate of its own shows that the levels below are too coarse for the answer.
  Combination sum;
  add_quadrature_error(sum);
  sum.add(trial_.y.data(), 1);
  if (!spans_nodes()) add_jump_estimate(sum, kErrorRows, below_, width(), 0);
  const ErrorSizes sizes =
      context_.errors(sum, nullptr, kErrorRows, here_.y, context_.answer_tolerance);
  if (spans_nodes()) return std::max(own, sizes[0]);
  if (sizes[0] <= kLargestLateError && sizes[2] <= 1) return own;
  throw LevelFailure(retry_request(context_, here_.t, below_[1].t - below_[0].t, 0.25));
}

Attempt OwnGridCorrector::judge(Node& node) {
  const double h = trial_.t - here_.t;
  const int order = width();
  const double error = this->error();
  const Attempt result{error <= 1, trial_.t, h, error, trial_.y.data()};
  const double ratio = context_.rules.controller.ratio(error, order, after_rejection_);
  after_rejection_ = !result.accepted;
  if (!result.accepted) {
    if (steps_.reject(here_.t, std::abs(h), ratio)) return result;
    throw LevelFailure(dead_end(context_, here_.t, h));
  }
  steps_.accept(std::abs(h), ratio);
  while (below_.ahead() > 0 && !before(trial_.t, below_[1].t, direction_)) {
    below_.advance();
  }
  trial_.order = order;
  trial_.next_ratio = static_cast<float>(ratio);
  trial_.widest_gap = below_[0].widest_gap;
  if (steps_.wanted() > trial_.widest_gap) steps_.want(trial_.widest_gap);
  trial_.steps_to_reset = below_[0].steps_to_reset;
  trial_.ends_segment = below_.closed() && below_.ahead() == 0 && !below_.fault();
  if (trial_.ends_segment) note_change(context_, below_[0], trial_);
  node = here_ = std::move(trial_);
  return result;
}

}  // namespace ridc
