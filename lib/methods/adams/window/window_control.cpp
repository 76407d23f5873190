// The parts of AdamsWindow that bound its errors, and retake or give up its steps.
#include <cmath>

#include "methods/adams/tuning.hpp"
#include "methods/adams/window/window.hpp"
#include "methods/dead_end.hpp"
#include "numerics/rough_math.hpp"

namespace ridc {

// The polynomial must span all the nodes that a sweep corrects.
int AdamsWindow::wanted_width() const {
  return std::max(order_control_->order() + shape_->extra_width, spanned_nodes());
}

// One estimate judges a block, so its stencil must reach well beyond it. And the polynomial must
// not need far more nodes than the order, which is low where stability limits the step.
int AdamsWindow::block() const {
  const int order = order_control_->order();
  const int widest = order + shape_->extra_width + 1;
  return std::clamp(std::min(order / 2, widest / shape_->levels), 1, largest_block_);
}

// The later levels gain the same share of a step at any order.
double AdamsWindow::allowance(double error) const {
  const double own = rough_power(shape_->allowance, order_control_->order() / 10.0);
  const bool is_unchecked = reaches_horizon() && error > kLastAllowance;
  return std::min({own, largest_error_, is_unchecked ? kLastAllowance : kInfinity});
}

void AdamsWindow::watch_for_kinks(double error) {
  const WindowNode& last = nodes_[last_judged_];
  const WindowNode& newest = nodes_[nodes_.newest()];
  const double earlier = nodes_.count(last_judged_) > 1 ? nodes_[last_judged_ - 1].t : last.t;
  pulse_guard_.observe(
      context_,
      {{last.t, last.state, last.slope}, earlier, newest.t, newest.state, error, nodes_[base_].t});
}

// After a suspect error the next steps land on the times of the dropped nodes, so that they pass
// over no pulse that f has shown. If one of them fails too, f is not smooth.
void AdamsWindow::reject(const ErrorSizes& errors) {
  const double t = nodes_[nodes_.newest()].t;
  const double h = t - nodes_[nodes_.newest() - 1].t;
  const bool is_again = before(nodes_[last_judged_].t, last_rejected_time_, h);
  const bool is_suspect = errors[0] * shape_->allowance > adams::kLargestUnsuspectedError;
  rejections_ = is_again ? rejections_ + 1 : 1;
  if (errors[0] > adams::kLargestSmoothExcess || rejections_ > (is_suspect ? 1 : 2))
    give_up_at(nodes_.newest());
  if (is_suspect) remember_new_nodes();
  last_rejected_time_ = t;
  const double step = std::abs(h) * order_control_->reject(errors);
  retake_from(is_graded(step) || is_suspect ? base_ : last_judged_, step);
  context_.report({false, t, h, errors[0], base_state_.data()});
}

// The sweeps have not converged, so the window reaches too far.
void AdamsWindow::reject_window(double change) {
  const double t = nodes_[last_judged_].t;
  const double h = nodes_[base_ + 1].t - nodes_[base_].t;
  const int narrower = std::max(std::min(block(), largest_block_) - 1, 1);
  const bool narrows = std::exchange(largest_block_, narrower) > narrower;
  rounds_to_widen_ = kRoundsToWiden;
  retake_from(base_, std::abs(h) *
                         (narrows ? adams::kShareWithNarrowerBlock : adams::kShareAfterDivergence));
  context_.report({false, t, h, change, base_state_.data()});
}

// The estimate is of the newest step. It says too little of much longer ones that a sweep corrects.
bool AdamsWindow::is_graded(double step) const {
  for (Number number = base_ + 1; number <= last_judged_; ++number) {
    if (step < adams::kLeastStepShare * std::abs(nodes_[number].t - nodes_[number - 1].t))
      return true;
  }
  return false;
}

void AdamsWindow::retake_from(Number last, double step) {
  if (last == base_) {
    retakes_ = std::exchange(last_retaken_, base_) == base_ ? retakes_ + 1 : 1;
    if (retakes_ > 2) give_up_at(base_ + 1);
  }
  while (nodes_.newest() > last) nodes_.drop_newest();
  last_judged_ = last;
  closing_rounds_ = 0;
  steps_.want(step);
  polynomial_.restart();
  start_first_round();
}

double AdamsWindow::change_of(const WindowNode& node) {
  return context_.distance(node.corrected, node.state, context_.tolerance) *
         std::max(kLargestChange / largest_error_, 1.0);
}

// What the last sweep changed in a state that f has seen. Where the predictor's error is the first
// such change, it says enough.
double AdamsWindow::last_change(Number number) {
  if (number == base_ || shape_->levels == 1 || (shape_->calls() == 2 && shape_->secants == 0))
    return 0;
  const double change = change_of(nodes_[number]);
  largest_ratio_ = rough_power(adams::kAimedChange / std::clamp(change, 1e-30, 1e30), 1.0 / 12);
  return change;
}

void AdamsWindow::remember_new_nodes() {
  for (Number number = last_judged_ + 1; number <= nodes_.newest(); ++number)
    discontinuities_.search.remember({nodes_[number - 1].t, nodes_[number].t});
}

void AdamsWindow::give_way() {
  if (published_ == base_ && in_round_ && !reaches_horizon()) give_up_at(nodes_.newest());
}

void AdamsWindow::give_up(const Fault& fault) {
  remember_new_nodes();
  throw LevelFailure(fault);
}

void AdamsWindow::give_up_at(Number number) {
  const double t = nodes_[number - 1].t;
  give_up(dead_end(context_, t, nodes_[number].t - t));
}

}  // namespace ridc
