#include "methods/adams/window/window.hpp"

#include <bit>
#include <cmath>

#include "methods/adams/window/copy_search.hpp"
#include "methods/adams/window/evaluator.hpp"
#include "numerics/rough_math.hpp"

namespace ridc {
namespace {

// The estimates of the steps after a kink magnify it. A node is published after this many.
constexpr int kHeldBack = 2;
// At a segment's end there are none, and the predictor is allowed less.
constexpr double kLastAllowance = 4;
// A larger error, in tolerances, may come from a pulse.
constexpr double kLargestUnsuspectedError = 20;
// A larger one, over what is allowed, comes from no smooth f.
constexpr double kLargestSmoothError = 100;

// What a further sweep would change in a published state, in tolerances: the aim and the limit.
constexpr double kAimedChange = 1;
constexpr double kLargestChange = 20;
constexpr double kLeastStepShare = 0.35;
constexpr double kLargestRelativeError = 0.01;
// A block that was too long for the sweeps is tried again after this many.
constexpr int kRoundsToWiden = 32;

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
  order_control_.emplace(
      OrderController::Tuning{
          .target = shape_->target,
          .gain = shape_->gain,
          .trend_gain = shape_->trend_gain,
          .max_growth = 1.45,
          .start_growth = 2.5,
          .order_interval = context_.problem().total_n >= 1000 && shape_->block == 1 ? 3 : 1},
      std::min(shape_->max_order, max_order_));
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

AdamsWindow::Number AdamsWindow::last_settled() const {
  Number number = last_judged_;
  while (number > base_ && nodes_[number].calls < shape_->levels) --number;
  return number;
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

// f may not be called again, but the nodes that have passed their test may hold a terminal event.
void AdamsWindow::salvage(const Fault& stop) {
  stop_ = stop;
  in_round_ = false;
  polynomial_.restart();
  polynomial_.fit(last_judged_, last_judged_, width_);
  correct_all();
  while (base_ < last_judged_ && nodes_[base_ + 1].t != horizon_) {
    WindowNode& node = nodes_[++base_];
    node.state = node.corrected;
  }
}

void AdamsWindow::correct_all() {
  polynomial_.begin_sweep(nodes_[base_].t, base_state_, width_);
  for (Number number = base_ + 1; number <= last_judged_; ++number)
    nodes_[number].corrected = polynomial_.correction(nodes_[number].t);
  polynomial_.finish_sweep();
}

Attempt AdamsWindow::finish_round() {
  check_calls();
  const Number newest = nodes_.newest();
  if (shape_->secants > 0) secants_->weigh(nodes_[newest].corrected);
  for (Number number = first_call_; number <= newest; ++number)
    take_slope(number, std::move(new_slopes_[number - first_call_]));
  const int order = order_control_->order();
  polynomial_.fit(
      first_call_, newest,
      std::max(order + std::max(shape_->extra_width, 1) + 1, static_cast<int>(newest - base_) + 1));
  double ratio = 1;
  if (newest > last_judged_) {
    ErrorSizes errors = polynomial_.errors(order, order_control_->weighs_orders() ? kErrorRows : 1);
    if (context_.last_fault()) give_up_at(newest);
    const double error = errors[0];
    const double share = 1 / allowance(error);
    errors = {error * share, errors[1] * share / shape_->order_bias,
              errors[2] * share * shape_->order_bias};
    if (errors[0] > 1) return reject(errors);
    while (last_judged_ < newest) nodes_[++last_judged_].error = errors[0];
    ratio = order_control_->accept(errors, polynomial_.count() > order + 1);
    // Output would pass over the closer nodes, and reach further back than the estimate does.
    order_control_->limit(polynomial_.count_spaced(std::max(ratio, 1.0)));
    width_ = polynomial_.sound_width(wanted_width(), order, error);
    if (width_ < spanned_nodes()) return reject_window(kLargestChange);
  }
  if (shape_->secants > 0) follow_secants();
  return reaches_horizon() ? close_segment() : slide(std::min(ratio, largest_ratio_));
}

void AdamsWindow::check_calls() {
  // Where there are new nodes, the slices agree in the norm of their error.
  const bool agrees_later = nodes_.newest() > last_judged_ && !evaluators_fault_;
  if (!agrees_later && !context_.agree()) give_up_at(nodes_.newest());
  if (evaluators_fault_) give_up(evaluators_fault_);
}

void AdamsWindow::take_slope(Number number, Vec slope) {
  WindowNode& node = nodes_[number];
  if (shape_->secants > 0) {
    if (node.calls > 0) secants_->add(node.state, node.called_slope, node.corrected, slope);
    node.called_slope = slope;
  }
  ++node.calls;
  node.state = std::move(node.corrected);
  node.slope = std::move(slope);
}

// The later levels gain the same share of a step at any order.
double AdamsWindow::allowance(double error) const {
  const double own = rough_exp(rough_log(shape_->allowance) * order_control_->order() / 10);
  const bool is_unchecked = reaches_horizon() && error > kLastAllowance;
  return std::min({own, largest_error_, is_unchecked ? kLastAllowance : kInfinity});
}

// After a suspect error the next steps land on the times of the dropped nodes, so that they pass
// over no pulse that f has shown. If one of them fails too, f is not smooth.
Attempt AdamsWindow::reject(const ErrorSizes& errors) {
  const double t = nodes_[nodes_.newest()].t;
  const double h = t - nodes_[nodes_.newest() - 1].t;
  const bool is_again = before(nodes_[last_judged_].t, last_rejected_time_, h);
  const bool is_suspect = errors[0] * shape_->allowance > kLargestUnsuspectedError;
  rejections_ = is_again ? rejections_ + 1 : 1;
  if (errors[0] > kLargestSmoothError || rejections_ > (is_suspect ? 1 : 2))
    give_up_at(nodes_.newest());
  if (is_suspect) remember_new_nodes();
  last_rejected_time_ = t;
  const double step = std::abs(h) * order_control_->reject(errors, 0);
  retake_from(is_graded(step) || is_suspect ? base_ : last_judged_, step);
  return {false, t, h, errors[0], base_state_.data()};
}

// The sweeps have not converged, so the window reaches too far.
Attempt AdamsWindow::reject_window(double change) {
  const double t = nodes_[last_judged_].t;
  const double h = nodes_[base_ + 1].t - nodes_[base_].t;
  if (std::exchange(last_retaken_, base_) == base_) give_up_at(base_ + 1);
  const int narrower = std::max(std::min(block(), largest_block_) - 1, 1);
  const bool narrows = std::exchange(largest_block_, narrower) > narrower;
  rounds_to_widen_ = kRoundsToWiden;
  retake_from(base_, std::abs(h) * (narrows ? 0.85 : 0.7));
  return {false, t, h, change / kLargestChange, base_state_.data()};
}

// The estimate is of the newest step. It says too little of much longer ones that a sweep corrects.
bool AdamsWindow::is_graded(double step) const {
  for (Number number = base_ + 1; number <= last_judged_; ++number) {
    if (step < kLeastStepShare * std::abs(nodes_[number].t - nodes_[number - 1].t)) return true;
  }
  return false;
}

void AdamsWindow::retake_from(Number last, double step) {
  while (nodes_.newest() > last) nodes_.drop_newest();
  last_judged_ = last;
  closing_rounds_ = 0;
  steps_.want(step);
  polynomial_.restart();
  start_first_round();
}

void AdamsWindow::start_first_round() {
  polynomial_.fit(last_judged_ + 1, last_judged_, wanted_width() + 1);
  order_control_->limit(polynomial_.count());
  width_ = std::max(order_control_->order(), std::min(width_, wanted_width()));
  width_ = std::max(width_, spanned_nodes());
  sweep(base_, 1);
  start_calls();
}

// The slopes of this round become those that f would give after a sweep.
void AdamsWindow::follow_secants() {
  if (!secants_->fit()) return;
  polynomial_.begin_sweep(nodes_[base_].t, base_state_, width_);
  for (Number number = first_call_; number <= last_judged_; ++number)
    nodes_[number].corrected = polynomial_.correction(nodes_[number].t);
  polynomial_.finish_sweep();
  for (Number number = first_call_; number <= last_judged_; ++number) {
    WindowNode& node = nodes_[number];
    node.slope = slope_pool_.vector();
    secants_->predict(std::exchange(node.corrected, {}), node.state, node.called_slope, node.slope);
  }
  polynomial_.fit(first_call_, last_judged_, polynomial_.count());
}

Attempt AdamsWindow::slide(double ratio) {
  const int held_back = kHeldBack + (shape_->calls() == 1 ? 1 : 0);
  const Number base = std::max(std::min(last_settled(), last_judged_ - held_back), base_);
  if (--rounds_to_widen_ % kRoundsToWiden == 0)
    largest_block_ = std::min(largest_block_ + 1, shape_->block);
  sweep(base, ratio);
  if (const double change = last_change(base); !(change <= kLargestChange))
    return reject_window(change);
  advance_base(base);
  const double step = std::abs(nodes_[nodes_.newest()].t - nodes_[nodes_.newest() - 1].t);
  is_graded(step) ? retake_from(base_, step) : start_calls();
  return {};
}

// Forms the states of the next base, of the nodes that are not settled, and of the next block.
void AdamsWindow::sweep(Number base, double ratio) {
  const Number settled = last_settled();
  polynomial_.begin_sweep(nodes_[base_].t, base_state_, width_);
  for (Number number = base_ + 1; number <= last_judged_; ++number) {
    const bool is_published = number == base || (number < base && shape_->aid == Aid::copies);
    if (is_published || number > settled)
      nodes_[number].corrected = polynomial_.correction(nodes_[number].t);
  }
  predict(ratio);
  polynomial_.finish_sweep();
}

// The step changes evenly over the block.
void AdamsWindow::predict(double ratio) {
  static constexpr std::array kEnd = {1.0};
  const int count = block();
  const double growth = count == 1 ? ratio : rough_exp(rough_log(ratio) / count);
  for (int i = 0; i < count && !reaches_horizon(); ++i) {
    const double t = nodes_[nodes_.newest()].t;
    steps_.want(steps_.wanted() * growth);
    if (steps_.wanted() < 64 * smallest_step(t)) give_up_at(nodes_.newest());
    WindowNode& node =
        nodes_.append(steps_.next_time(t, precautions_.search.next_landing(t, horizon_, 0, kEnd)));
    steps_.want(std::abs(node.t - t));
    node.order = order_control_->order();
    node.corrected = polynomial_.prediction(node.t, node.order);
  }
}

// Without new nodes, rounds go on until the last state stands.
Attempt AdamsWindow::close_segment() {
  constexpr double kSettledChange = 0.1;
  const Number last = last_judged_;
  correct_all();
  const double change = closing_rounds_++ > 0 ? last_change(last) : kInfinity;
  if (closing_rounds_ == 1 || (last_settled() < last && change > kSettledChange)) {
    start_calls();
    return {};
  }
  if (!(change <= kLargestChange)) return reject_window(change);
  in_round_ = false;
  advance_base(last);
  return {};
}

// What the last sweep changed in a state that f has seen. Where the predictor's error is the first
// such change, it says enough.
double AdamsWindow::last_change(Number number) {
  if (number == base_ || shape_->levels == 1 || (shape_->calls() == 2 && shape_->secants == 0))
    return 0;
  const WindowNode& node = nodes_[number];
  const double change = context_.distance(node.corrected, node.state, context_.tolerance) *
                        std::max(kLargestChange / largest_error_, 1.0);
  largest_ratio_ = rough_exp(rough_log(kAimedChange / std::clamp(change, 1e-30, 1e30)) / 12);
  return change;
}

void AdamsWindow::advance_base(Number base) {
  if (base == base_) return;
  WindowNode& node = nodes_[base];
  const bool is_last = node.t == horizon_;
  // Neither a position nor its source stops at zero.
  const bool may_stop = 2 * copies_.count() != context_.problem().total_n;
  for (Number number = base_ + 1; number <= base; ++number) {
    WindowNode& next = nodes_[number];
    // With one level, f has seen only a prediction. Otherwise it has seen what is published.
    if (shape_->levels == 1 && !(is_last && number == base)) next.state = next.corrected;
    // Output and the global error need slopes as smooth as the states.
    copies_.copy(next.corrected.data(), next.slope.data());
    const WindowNode& last = nodes_[number - 1];
    if (may_stop &&
        precautions_.crossings.allowed_share(context_, last.t, last.state, next.t, next.state) < 1)
      give_up_at(number);
  }
  base_ = base;
  base_state_ = is_last ? node.state : node.corrected;
}

// The last state of a segment is always evaluated again.
void AdamsWindow::start_calls() {
  first_call_ = std::min(last_settled() + 1, nodes_.newest());
  // A vector that is handed to another rank would only make the message longer.
  const Number first_own = context_.reducer() != nullptr ? nodes_.newest() : first_call_;
  for (Number number = first_own; number <= nodes_.newest(); ++number)
    new_slopes_[number - first_call_] = slope_pool_.vector();
  in_round_ = true;
  next_level_ = 1;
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

void AdamsWindow::remember_new_nodes() {
  for (Number number = last_judged_ + 1; number <= nodes_.newest(); ++number)
    precautions_.search.remember({nodes_[number - 1].t, nodes_[number].t});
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
