#include "methods/adams/window/window.hpp"

#include <bit>
#include <cmath>

#include "methods/adams/window/copy_search.hpp"
#include "methods/adams/window/evaluator.hpp"

namespace ridc {
namespace {

constexpr double kLargestRelativeError = 0.01;

// Secants cost as much again as the sweeps. On long vectors f is seldom dear enough per component,
// unless the user has many cores for it.
bool secants_pay(std::int64_t n, int cores) { return cores > 0 && n <= (cores > 2 ? 16384 : 2048); }

}  // namespace

AdamsWindow::AdamsWindow(const Recipe& recipe, Predictor& pair)
    : context_(recipe.context),
      slope_pool_(*recipe.partner),
      cores_(recipe.cores),
      max_order_(recipe.level.order),
      finds_copies_(recipe.finds_copies),
      precautions_(pair.precautions()),
      pulse_guard_(pair.pulse_guard()),
      copies_(context_),
      polynomial_(context_, nodes_, copies_, std::max(cores_, 2),
                  2 * std::max(cores_, 2) + kHeldBack + 1),
      steps_(context_.rules) {
  if (secants_pay(context_.problem().total_n, cores_))
    secants_.emplace(context_, find_shape(Aid::secants, cores_)->secants);
}

std::unique_ptr<Method> AdamsWindow::make_evaluator(LevelContext& context) const {
  return std::make_unique<Evaluator>(context, copies_);
}

bool AdamsWindow::may_gain(const Node& here) {
  return secants_ || find_shape(Aid::none, cores_) != nullptr ||
         (finds_copies_ && may_have_copies(context_, here));
}

bool AdamsWindow::prepare(const History& solution, double horizon) {
  const Node& here = solution[0];
  copies_.clear();
  if (finds_copies_ && may_have_copies(context_, here)) {
    const double longest_step =
        std::max(std::abs(here.t - solution[-1].t), std::abs(horizon - here.t) / 30);
    find_copies(context_, here, longest_step, copies_);
  }
  const Aid aid = copies_.count() > 0 ? Aid::copies : secants_ ? Aid::secants : Aid::none;
  // Long vectors mostly come from waves on a grid. Stability limits their steps, and a second level
  // gains more of it than a block.
  const bool wants_levels =
      aid == Aid::copies && (cores_ == 2 || cores_ == 3) && context_.problem().total_n > 16384;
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

void AdamsWindow::restart(const History& solution, const Restart& /*how*/) {
  rest();
  const Node& here = solution[0];
  const Stencil past = solution.past(SlopePolynomial::kMostNodes, here.t - solution[-1].t);
  int smooth_steps = 0;
  while (smooth_steps < solution.behind() &&
         solution[-smooth_steps].smoothness == Smoothness::smooth) {
    ++smooth_steps;
  }
  for (int j = past.count - 1; j >= 0; --j) {
    if (past.index[j] >= -smooth_steps) nodes_.append(past.t[j]).slope = solution[past.index[j]].f;
  }
  base_ = published_ = last_judged_ = nodes_.newest();
  base_state_ = nodes_[base_].state = here.y;
  last_rejected_time_ = here.t;
  last_retaken_ = -1;
  width_ = 0;
  rounds_to_widen_ = 0;
  largest_ratio_ = kInfinity;
  largest_block_ = shape_->block;
  steps_.want(std::abs(here.t - solution[-1].t));
  OrderController::Tuning tuning = {
      fitted_constants().adams,
      shape_->block == 1 ? order_interval(context_.problem().total_n) : 1};
  tuning.target = shape_->target;
  tuning.gain = shape_->gain;
  tuning.trend_gain = shape_->trend_gain;
  order_control_.emplace(tuning, std::min(shape_->max_order, max_order_));
  order_control_->resume(std::min(here.order - 1, nodes_.count(base_)));
}

void AdamsWindow::begin(const Segment& segment) {
  horizon_ = segment.horizon;
  in_round_ = false;
  closing_rounds_ = 0;
  next_level_ = 0;
  awaited_levels_ = 0;
  evaluators_fault_ = stop_ = {};
  // The sweeps converge only where f is nearly linear.
  largest_error_ = std::max(kLargestRelativeError / context_.tolerance.rtol, 1.0);
}

int AdamsWindow::hand_out(Node& job) {
  const Number number = first_call_ + next_level_ - 1;
  if (published_ < base_) return 0;
  if (next_level_ == 0 || number == nodes_.newest()) return next_level_ = 0;
  job.t = nodes_[number].t;
  step_to(job) = job.t - nodes_[number - 1].t;
  job.y = nodes_[number].corrected;
  job.f = std::move(new_slopes_[next_level_ - 1]);
  awaited_levels_ |= 1U << static_cast<unsigned>(next_level_);
  return next_level_++;
}

void AdamsWindow::attempt() {
  if (!in_round_ || published_ < base_) return;
  const WindowNode& node = nodes_[nodes_.newest()];
  evaluate(context_, copies_, node.t, node.corrected, new_slopes_[nodes_.newest() - first_call_]);
}

int AdamsWindow::feedback_level() const { return std::countr_zero(awaited_levels_); }

void AdamsWindow::take_feedback(Node&& node) {
  new_slopes_[feedback_level() - 1] = std::move(node.f);
  if (!evaluators_fault_) evaluators_fault_ = node.signals.fault;
  awaited_levels_ &= awaited_levels_ - 1;
}

Attempt AdamsWindow::judge(Node& node) {
  const Attempt rejection = published_ == base_ ? go_on() : Attempt{};
  return published_ < base_ ? publish(node) : rejection;
}

Attempt AdamsWindow::go_on() {
  if (stop_) throw LevelFailure(stop_);
  if (!in_round_) {
    polynomial_.begin();
    start_first_round();
    return {};
  }
  try {
    return finish_round();
  } catch (const LevelFailure& failure) {
    if (!failure.fault().must_stop()) throw;
    salvage(failure.fault());
    return {};
  }
}

Attempt AdamsWindow::publish(Node& node) {
  WindowNode& last = nodes_[published_];
  WindowNode& own = nodes_[++published_];
  node.t = own.t;
  node.order = own.order + 1;
  node.predictor_order = static_cast<std::uint8_t>(own.order);
  node.is_centred = true;
  node.ends_segment = own.t == horizon_;
  node.y = own.state;
  node.f = own.slope;
  const double h = own.t - last.t;
  last.state = own.corrected = own.called_slope = {};
  nodes_.drop_before(published_ + kHeldBack + 1 - SlopePolynomial::kMostNodes);
  return {true, node.t, h, own.error, node.y.data()};
}

}  // namespace ridc
