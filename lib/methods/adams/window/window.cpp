#include "methods/adams/window/window.hpp"

#include <cmath>

#include "methods/adams/tuning.hpp"
#include "methods/adams/window/copy_search.hpp"

namespace ridc {
namespace {

// Secants cost as much again as the sweeps. On long vectors f is seldom dear enough per component,
// unless the user has many cores for it.
bool secants_pay(std::int64_t n, int cores) {
  return cores > 0 && n <= (cores > 2 ? adams::kLongVector : adams::kMostComponentsForSecants);
}

}  // namespace

AdamsWindow::AdamsWindow(const Recipe& recipe, Predictor::Discontinuities& discontinuities)
    : context_(recipe.context),
      door_(recipe.door),
      cores_(recipe.cores),
      max_order_(recipe.level.order),
      finds_copies_(recipe.finds_copies),
      discontinuities_(discontinuities),
      pulse_guard_(recipe.pulses),
      copies_(context_),
      polynomial_(context_, nodes_, copies_, std::max(cores_, 2),
                  2 * std::max(cores_, 2) + kHeldBack + 1),
      steps_(context_.rules) {
  if (secants_pay(context_.problem().total_n, cores_))
    secants_.emplace(context_, find_shape(Aid::secants, cores_)->secants);
}

bool AdamsWindow::may_gain(const Node& here) {
  return secants_ || find_shape(Aid::none, cores_) != nullptr ||
         (finds_copies_ && may_have_copies(context_, here));
}

bool AdamsWindow::prepare(const History& history, double horizon) {
  const Node& here = history[0];
  copies_.clear();
  if (finds_copies_ && may_have_copies(context_, here)) {
    const double longest_step = std::max(std::abs(here.t - history[-1].t),
                                         std::abs(horizon - here.t) / adams::kFewestSteps);
    find_copies(context_, here, longest_step, copies_);
  }
  const Aid aid = copies_.count() > 0 ? Aid::copies : secants_ ? Aid::secants : Aid::none;
  // Long vectors mostly come from waves on a grid. Stability limits their steps, and a second level
  // gains more of it than a block.
  const bool wants_levels = aid == Aid::copies && (cores_ == 2 || cores_ == 3) &&
                            context_.problem().total_n > adams::kLongVector;
  shape_ = find_shape(aid, wants_levels ? 0 : cores_);
  return shape_ != nullptr;
}

void AdamsWindow::rest() {
  nodes_.clear();
  polynomial_.rest();
  if (secants_) secants_->restart();
  base_state_ = {};
  new_slopes_ = {};
}

void AdamsWindow::restart(const History& history) {
  rest();
  const Node& here = history[0];
  const Stencil past = history.past(SlopePolynomial::kMostNodes, here.t - history[-1].t);
  int smooth_steps = 0;
  while (smooth_steps < history.behind() &&
         history[-smooth_steps].smoothness == Smoothness::smooth) {
    ++smooth_steps;
  }
  for (int j = past.count - 1; j >= 0; --j) {
    if (past.index[j] >= -smooth_steps) nodes_.append(past.t[j]).slope = history[past.index[j]].f;
  }
  base_ = published_ = last_judged_ = nodes_.newest();
  base_state_ = nodes_[base_].state = here.y;
  last_rejected_time_ = here.t;
  last_retaken_ = -1;
  width_ = 0;
  rounds_to_widen_ = 0;
  largest_ratio_ = kInfinity;
  largest_block_ = shape_->block;
  steps_.want(std::abs(here.t - history[-1].t));
  OrderController::Tuning tuning = {
      fitted_constants().adams,
      shape_->block == 1 ? order_interval(context_.problem().total_n) : 1};
  tuning.target = shape_->target;
  tuning.gain = shape_->gain;
  tuning.trend_gain = shape_->trend_gain;
  order_control_.emplace(tuning, std::min(shape_->max_order, max_order_));
  order_control_->resume(std::min(here.order, nodes_.count(base_)));
}

void AdamsWindow::begin(double horizon) {
  horizon_ = horizon;
  in_round_ = false;
  closing_rounds_ = 0;
  stop_ = {};
  // The sweeps converge only where f is nearly linear.
  largest_error_ = std::max(adams::kLargestRelativeError / context_.tolerance.rtol, 1.0);
}

// Level 0 takes the newest node. It also checks that the copies still hold at all of them.
Fault AdamsWindow::call_f() {
  const int count = static_cast<int>(nodes_.newest() - first_call_) + 1;
  const auto number_of = [&](int level) { return first_call_ + (level + count - 1) % count; };
  std::array<Call, RIDC_MAX_LEVELS> calls;
  for (int level = 0; level < count; ++level) {
    const Number number = number_of(level);
    Vec& slope = new_slopes_[number - first_call_] = context_.vector();
    calls[level] = {nodes_[number].t, &nodes_[number].corrected, &slope};
  }
  Fault fault = door_.call_f(std::span(calls).first(count));
  for (int level = 0; level < count && !fault && copies_.count() > 0; ++level) {
    if (!copies_.hold(calls[level].y->data(), calls[level].f->data()) && !context_.has_fault())
      context_.note({.status = RIDC_ERR_STEP_TOO_SMALL, .t = calls[level].t});
  }
  if (fault) fault.h = calls[fault.level].t - nodes_[number_of(fault.level) - 1].t;
  return fault;
}

void AdamsWindow::take_round() {
  if (stop_) throw LevelFailure(stop_);
  if (!in_round_) {
    polynomial_.begin();
    start_first_round();
  }
  try {
    finish_round(call_f());
  } catch (const LevelFailure& failure) {
    if (!failure.fault().must_stop()) throw;
    salvage(failure.fault());
  }
}

double AdamsWindow::advance(Node& node) {
  while (published_ == base_) take_round();
  return publish(node);
}

double AdamsWindow::publish(Node& node) {
  WindowNode& last = nodes_[published_];
  WindowNode& own = nodes_[++published_];
  static_cast<NodeHeader&>(node) = {.t = own.t};
  node.order = own.order + 1;
  node.predictor_order = static_cast<std::uint8_t>(own.order);
  node.is_centred = true;
  node.ends_segment = own.t == horizon_;
  node.y = own.state;
  node.f = own.slope;
  const double h = own.t - last.t;
  last.state = own.corrected = own.called_slope = {};
  nodes_.drop_before(published_ + kHeldBack + 1 - SlopePolynomial::kMostNodes);
  door_.report(0, {true, node.t, h, own.error, node.y.data()}, node.y);
  return h;
}

}  // namespace ridc
