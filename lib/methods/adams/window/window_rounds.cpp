// The parts of AdamsWindow that turn one round's slopes into the next round's states.
#include <cmath>

#include "methods/adams/tuning.hpp"
#include "methods/adams/window/window.hpp"
#include "numerics/rough_math.hpp"

namespace ridc {

AdamsWindow::Number AdamsWindow::last_settled() const {
  Number number = last_judged_;
  while (number > base_ && nodes_[number].calls < shape_->levels) --number;
  return number;
}

void AdamsWindow::finish_round(const Fault& evaluators_fault) {
  // Where there are new nodes, the slices agree in the norm of their error.
  const bool agrees_later = nodes_.newest() > last_judged_ && !evaluators_fault;
  if (!agrees_later && !context_.agree()) give_up_at(nodes_.newest());
  if (evaluators_fault) give_up(evaluators_fault);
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
    watch_for_kinks(errors[0]);
    if (errors[0] > 1) return reject(errors);
    while (last_judged_ < newest) nodes_[++last_judged_].error = errors[0];
    ratio = order_control_->accept(errors, polynomial_.count() > order + 1);
    width_ = polynomial_.sound_width(wanted_width(), order, error);
    if (width_ < spanned_nodes()) return reject_window(kLargestChange);
  }
  if (const double change = shape_->secants > 0 ? follow_secants() : 0; !(change <= kLargestChange))
    return reject_window(change);
  return reaches_horizon() ? close_segment() : slide(std::min(ratio, largest_ratio_));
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

void AdamsWindow::start_first_round() {
  polynomial_.fit(last_judged_ + 1, last_judged_, wanted_width() + 1);
  order_control_->limit(polynomial_.count());
  width_ = std::max(order_control_->order(), std::min(width_, wanted_width()));
  width_ = std::max(width_, spanned_nodes());
  sweep(base_, 1);
  start_calls();
}

// The slopes of this round become those that f would give after a sweep. It returns the most
// that this sweep changes in a settled state: if the sweeps diverge, the next may undo that change
// and so hide it.
double AdamsWindow::follow_secants() {
  if (!secants_->fit()) return 0;
  polynomial_.begin_sweep(nodes_[base_].t, base_state_, width_);
  for (Number number = first_call_; number <= last_judged_; ++number)
    nodes_[number].corrected = polynomial_.correction(nodes_[number].t);
  polynomial_.finish_sweep();
  double change = 0;
  for (Number number = first_call_; number <= last_judged_; ++number) {
    WindowNode& node = nodes_[number];
    if (node.calls >= shape_->levels) change = std::max(change, change_of(node));
    node.slope = context_.vector();
    secants_->predict(std::exchange(node.corrected, {}), node.state, node.called_slope, node.slope);
  }
  polynomial_.fit(first_call_, last_judged_, polynomial_.count());
  return change;
}

void AdamsWindow::slide(double ratio) {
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
  const double growth = count == 1 ? ratio : rough_power(ratio, 1.0 / count);
  for (int i = 0; i < count && !reaches_horizon(); ++i) {
    const double t = nodes_[nodes_.newest()].t;
    steps_.want(
        std::min(steps_.wanted() * growth, pulse_guard_.widest_gap(context_.problem().clock, t)));
    if (steps_.wanted() < adams::kShortestWindowStep * smallest_step(t))
      give_up_at(nodes_.newest());
    WindowNode& node = nodes_.append(
        steps_.next_time(t, discontinuities_.search.next_landing(t, horizon_, 0, kEnd)));
    steps_.want(std::abs(node.t - t));
    node.order = order_control_->order();
    node.corrected = polynomial_.prediction(node.t, node.order);
  }
}

// Without new nodes, rounds go on until the last state stands.
void AdamsWindow::close_segment() {
  const Number last = last_judged_;
  correct_all();
  const double change = closing_rounds_++ > 0 ? last_change(last) : kInfinity;
  if (closing_rounds_ == 1 || (last_settled() < last && change > adams::kSettledChange)) {
    return start_calls();
  }
  if (!(change <= kLastAllowance)) return reject_window(change);
  in_round_ = false;
  advance_base(last);
}

void AdamsWindow::correct_all() {
  polynomial_.begin_sweep(nodes_[base_].t, base_state_, width_);
  for (Number number = base_ + 1; number <= last_judged_; ++number)
    nodes_[number].corrected = polynomial_.correction(nodes_[number].t);
  polynomial_.finish_sweep();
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
    if (may_stop && discontinuities_.crossings.allowed_share(context_, {last.t, next.t}, last.state,
                                                             next.state) < 1)
      give_up_at(number);
  }
  base_ = base;
  base_state_ = is_last ? node.state : node.corrected;
}

// The last state of a segment is always evaluated again.
void AdamsWindow::start_calls() {
  first_call_ = std::min(last_settled() + 1, nodes_.newest());
  in_round_ = true;
}

// f may not be called again, but the nodes that have passed their test may hold a terminal event.
// They stand as far as the sweeps have converged.
void AdamsWindow::salvage(const Fault& stop) {
  stop_ = stop;
  in_round_ = false;
  polynomial_.restart();
  polynomial_.fit(last_judged_, last_judged_, width_);
  correct_all();
  while (base_ < last_judged_ && nodes_[base_ + 1].t != horizon_ &&
         change_of(nodes_[base_ + 1]) <= kLargestChange) {
    WindowNode& node = nodes_[++base_];
    node.state = node.corrected;
  }
}

}  // namespace ridc
