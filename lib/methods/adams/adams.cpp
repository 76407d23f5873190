#include "methods/adams/adams.hpp"

#include <algorithm>
#include <cmath>

#include "methods/corrector.hpp"
#include "methods/runge_kutta/runge_kutta_step.hpp"
#include "methods/starter.hpp"

namespace ridc {
namespace {

constexpr int kMostVainRejections = 24;
// Of a step whose corrected state f has refused.
constexpr double kRetryShare = 0.25;

const PairDamping& damping(int order) {
  const auto& rows = fitted_constants().damping;
  return rows[std::min<std::size_t>(order, rows.size()) - 1];
}

}  // namespace

AdamsPredictor::AdamsPredictor(const Recipe& recipe)
    : Predictor(recipe.context, recipe.level.order + (recipe.has_window ? 2 : 1), false, {}),
      door_(recipe.door),
      partner_(door_.levels() > 1 ? &door_.context(1) : nullptr),
      order_control_({fitted_constants().adams, order_interval(context_.problem().total_n)},
                     recipe.level.order) {
  if (context_.problem().total_n <= SlopeDifferences::kMostComponents) {
    differences_.emplace(context_.n());
  } else {
    table_.emplace();
  }
}

void AdamsPredictor::restart(const History& solution, const Restart& how) {
  Predictor::restart(solution, how);
  is_attempted_ = false;
  partners_call_ = {};
  partners_slope_ = {};
  predicted_slope_ = {};
  corrected_slope_ = {};
  predicted_state_ = {};
  steps_ = 0;
  if (how.kind != Restart::reset && how.suspect.length() == 0)
    vain_rejections_ = unstable_starts_ = 0;
  if (differences_) differences_->restart();
  if (how.kind == Restart::reset) return;
  if (table_) table_.emplace();
  if (how.kind == Restart::cold) return order_control_.start();
  order_control_.resume(how.order > 0 ? how.order : solution[0].order - 1);
}

void AdamsPredictor::rest() {
  history_.drop_all_but_here();
  history_[0] = {};
  trial_ = {};
  partners_slope_ = {};
  predicted_slope_ = {};
  corrected_slope_ = {};
}

void AdamsPredictor::take_predicted_step() {
  if (!std::exchange(is_attempted_, false)) attempt();
  while (!judge()) attempt();
}

void AdamsPredictor::correct(Node& node, bool looks_ahead) {
  const Node& here = history_[0];
  const double h = here.t - history_[-1].t;
  partners_slope_ = context_.vector();
  partners_call_ = {here.t, &here.y, &partners_slope_};
  is_attempted_ = looks_ahead && !here.ends_segment;
  is_attempted_ ? attempt() : evaluate({});
  if (partners_fault_) {
    partners_fault_.h = h;
    if (!partners_fault_.must_stop()) partners_fault_.retry_step = kRetryShare * std::abs(h);
    throw LevelFailure(partners_fault_);
  }
  node.take(here);
  if (!is_attempted_) node.f = partners_slope_;
  ++node.order;
  door_.report(1, {true, node.t, h, 0, node.y.data()}, node.y);
}

void AdamsPredictor::advance(Node& node) {
  if (partner_ == nullptr) return Predictor::advance(node);
  take_predicted_step();
  correct(node, true);
}

// One round, in which the partner makes the call that it has waiting.
void AdamsPredictor::evaluate(const Call& own) {
  if (partners_call_.y == nullptr) return context_.slope(own.t, own.y->data(), own.f->data());
  partners_fault_ = door_.call_f(std::array{own, std::exchange(partners_call_, {})});
}

void AdamsPredictor::add_damping(Combination& sum, double weight) const {
  if (!predicted_slope_ || weight == 0) return;
  const double h = trial_.t - history_[0].t;
  differences_ ? sum.add(corrected_slope_.data(), h * weight)
               : sum.merge(corrected_slope_.data(), h * weight);
  sum.add(predicted_slope_.data(), -h * weight);
}

void AdamsPredictor::step() {
  const Node& here = history_[0];
  if (!adaptive()) order_control_.resume(order_control_.max_order());
  past_ = history_.past(order_control_.order() + 1, trial_.t - here.t);
  started_by_one_step_ = !adaptive() && past_.count < order_control_.order();
  if (started_by_one_step_) {
    trial_.y = starting_step(context_, here, trial_.t, order_control_.order() + 5);
  } else {
    order_control_.limit(past_.count);
    predict();
  }
  trial_.f = context_.vector();
  evaluate({trial_.t, &trial_.y, &trial_.f});
  trial_.order = order_control_.order();
  if (!partners_slope_) return;
  corrected_slope_ = partners_slope_;
  predicted_slope_ = std::exchange(history_[0].f, std::move(partners_slope_));
}

void AdamsPredictor::predict() {
  const int order = order_control_.order();
  const double h = trial_.t - history_[0].t;
  differences_ ? differences_->assign(history_, past_, h) : table_->assign(past_.times(), h);
  scale_ = differences_ ? differences_->scale() : table_->scale();
  moments_ = bashforth_moments(past_.times(), trial_.t, scale_);
  Weights coefficients = moments_;
  Combination sum;
  int count = order;
  if (partner_ != nullptr && past_.count > order) {
    coefficients[count++] *= damping(order).predictor.next_difference;
  }
  if (differences_) {
    sum.add(differences_->assigned_sum(coefficients, count), 1);
  } else {
    const auto weights = table_->expand(coefficients, count);
    for (int j = count - 1; j >= 0; --j) sum.add(history_[past_.index[j]].f.data(), weights[j]);
  }
  add_damping(sum, damping(order).predictor.slope_change);
  sum.add(history_[0].y.data(), 1);
  trial_.y = context_.combine(sum);
}

// With the error estimates of the orders k, k - 1 and k + 1.
void AdamsPredictor::add_moulton(Combination& sum, const Weights& coefficients) {
  const int order = order_control_.order();
  const int higher = past_.count;
  // Order 1 has no lower one, and that row measures how far the last node's two slopes differ.
  const double lower_moment = order > 1 ? moments_[order - 1] : 0;
  if (differences_) {
    differences_->push(trial_.t, trial_.f, higher, history_[0].f);
    sum.add(differences_->difference(higher), 0, 0, 0, moments_[higher]);
    sum.add(differences_->difference(order), 0, moments_[order]);
    sum.add(differences_->difference(order - 1), 0, 0, lower_moment);
    return sum.add(differences_->pushed_sum(coefficients, higher + 1), 1);
  }
  table_->push(trial_.t, higher + 1);
  const auto moulton = table_->expand(coefficients, higher + 1);
  const auto& own = table_->difference(order);
  const auto& below = table_->difference(order - 1);
  const auto& above = table_->difference(higher);
  for (int j = higher; j >= 0; --j) {
    const Vec& slope = j == 0 ? trial_.f : history_[past_.index[j - 1]].f;
    sum.add(slope.data(), moulton[j], moments_[order] * own[j], lower_moment * below[j],
            moments_[higher] * above[j]);
  }
}

Combination AdamsPredictor::correction() {
  const int order = order_control_.order();
  const int higher = past_.count;
  Weights coefficients = moulton_moments(past_.times(), trial_.t, scale_, moments_);
  if (higher > order) coefficients[higher] *= damping(order).corrector.next_difference;
  damping_share_ = higher > order ? std::abs(coefficients[higher] / moments_[higher]) : 0;
  Combination sum;
  add_moulton(sum, coefficients);
  add_damping(sum, damping(order).corrector.slope_change);
  if (order == 1 && predicted_slope_) {
    sum.add(corrected_slope_.data(), 0, 0, moments_[0] / 2);
    sum.add(predicted_slope_.data(), 0, 0, -moments_[0] / 2);
  }
  sum.add(history_[0].y.data(), 1);
  return sum;
}

// What goes into the result that the estimate of its own order does not see: the damping term,
// which reaches one node further back, and at order 1 a prediction from a slope that proved wrong.
double AdamsPredictor::uncovered_error(const ErrorSizes& errors) const {
  if (order_control_.order() == 1) return errors[1];
  return damping_share_ > 0 ? damping_share_ * errors[2] : 0;
}

// The corrected state's own error estimate: Adams-Moulton against the next lower order.
double AdamsPredictor::partner_error(const Combination& sum) {
  const int order = order_control_.order();
  const double moulton = moulton_moments(past_.times(), trial_.t, scale_, moments_)[order];
  return std::abs(moulton / moments_[order]) *
         context_.error(sum, history_[0].y, partner_->tolerance);
}

Predictor::Assessment AdamsPredictor::assess() {
  if (!adaptive()) {
    if (partner_ != nullptr) {
      corrected_state_ = started_by_one_step_ ? trial_.y : context_.combine(correction());
    }
    return unchecked();
  }
  const Combination sum = correction();
  if (partner_ != nullptr) corrected_state_ = context_.vector();
  // While the order stays and no node is passed over, the last step's estimate covered the damping.
  const bool thinned = past_.index[past_.count - 1] != 1 - past_.count;
  const bool all_rows = order_control_.weighs_orders() || thinned || order_control_.order() == 1;
  ErrorSizes errors = context_.errors(sum, corrected_state_.data(), all_rows ? kErrorRows : 1,
                                      history_[0].y, context_.tolerance);
  if (context_.last_fault()) return {kInfinity, 0};
  if (partner_ != nullptr && partner_->tolerance_overridden && errors[0] > 0 && errors[0] <= 1) {
    const double stricter = std::max(1.0, partner_error(sum) / errors[0]);
    for (double& error : errors) error *= stricter;
  }
  if (const double uncovered = uncovered_error(errors); uncovered > 1) {
    errors[0] = std::max(errors[0], uncovered);
  }
  if (errors[0] > 1) {
    vain_rejections_ = std::min(vain_rejections_ + 1, 2 * kMostVainRejections);
    return {errors[0], order_control_.reject(errors, rejections_)};
  }
  if (const double excess = unstable_start(); excess > 1) return {excess, 1 / excess, false};
  return {errors[0], order_control_.accept(errors, past_.count > order_control_.order())};
}

// The first steps may be far too long for a fast mode that is still at rest. They would raise it to
// the tolerance before the switch, and the stiff method would have to follow that ripple.
double AdamsPredictor::unstable_start() {
  constexpr int kFirstSteps = 12;
  constexpr double kStable = 0.35;  // of the step times the rate
  constexpr double kHarmlessExcess = 1.7;
  constexpr double kLargestExcess = 100;
  // A jump of f looks as unstable on any step, however short.
  constexpr int kMostUnstableStarts = 12;
  if (!context_.watches_stiffness || history_.behind() > kFirstSteps || rejections_ > 1 ||
      unstable_starts_ == kMostUnstableStarts) {
    return 0;
  }
  const Node& here = history_[0];
  double excess = 0;
  if (predicted_state_ && predicted_slope_) {
    excess = stiffness(here.y, corrected_slope_, predicted_state_, predicted_slope_) / kStable;
  } else if (history_.behind() == 0) {
    Combination slopes;
    slopes.add(here.f.data(), 0, 1, -1);
    slopes.add(trial_.f.data(), 0, 0, 1);
    const ErrorSizes sizes =
        context_.errors(slopes, nullptr, kErrorRows, here.y, context_.answer_tolerance);
    if (sizes[0] > 0) excess = sizes[1] / sizes[0] / kStable;
  }
  if (!(excess > kHarmlessExcess)) return 0;
  ++unstable_starts_;
  return std::min(excess, kLargestExcess);
}

bool AdamsPredictor::lacks_history() const {
  const int wanted = order_control_.max_order();
  return history_.past(wanted, trial_.t - history_[0].t).count < wanted;
}

double AdamsPredictor::step_without_history() {
  RungeKuttaStep step(context_, kDormandPrince);
  step.take(history_[0], trial_);
  if (partner_ != nullptr) corrected_state_ = trial_.y;
  order_control_.resume(past_.count + 1);
  const ErrorSizes errors = step.errors(history_[0], trial_, context_.answer_tolerance);
  return errors[0] * dormand_prince_discount(errors);
}

// From two states at one time. Where stability holds the step, they differ along the fastest mode.
// That mode is stiff only if the solution itself is far slower.
double AdamsPredictor::stiffness(const Vec& y, const Vec& f, const Vec& other_y,
                                 const Vec& other_f) {
  const double h = std::abs(trial_.t - history_[0].t);
  Combination changes;
  changes.add(y.data(), 0, 1);
  changes.add(other_y.data(), 0, -1);
  changes.add(f.data(), 0, 0, h);
  changes.add(other_f.data(), 0, 0, -h);
  const ErrorSizes change =
      context_.errors(changes, nullptr, kErrorRows, y, context_.answer_tolerance);
  Combination both;
  both.add(y.data(), 0, 1);
  both.add(f.data(), 0, 0, h);
  const ErrorSizes size = context_.errors(both, nullptr, kErrorRows, y, context_.answer_tolerance);
  // A stiff term on one side of a kink shows in no such rate, but in steps that fail and get
  // nowhere.
  if (size[1] > 30) vain_rejections_ = vain_rejections_ * 3 / 4;
  if (vain_rejections_ > kMostVainRejections) return 1;
  const double rate = change[1] / change[0];
  if (!std::isfinite(rate)) return -1;
  return size[1] < rate * (0.1 * size[0] + 10) ? std::min(rate, 1e3) : 0;
}

void AdamsPredictor::finish_trial() {
  trial_.stiffness = -1;
  if (!context_.watches_stiffness) return;
  if (predicted_state_ && predicted_slope_) {
    trial_.stiffness = static_cast<float>(
        stiffness(history_[0].y, corrected_slope_, predicted_state_, predicted_slope_));
  } else if (partner_ == nullptr && ++steps_ % 4 == 0) {
    // Without a partner, the second slope takes a call of its own.
    Combination shift;
    shift.add(trial_.f.data(), trial_.t - history_[0].t);
    shift.subtract_from_all(history_[0].f.data());
    const double size = context_.distance(trial_.f, history_[0].f, context_.answer_tolerance) *
                        std::abs(trial_.t - history_[0].t);
    shift.weights[0][0] /= std::max(size, 1.0);
    shift.add(trial_.y.data(), 1);
    const Vec other = context_.combine(shift);
    trial_.stiffness =
        static_cast<float>(stiffness(trial_.y, trial_.f, other, context_.slope(trial_.t, other)));
  }
  if (partner_ != nullptr) predicted_state_ = trial_.y;
}

void AdamsPredictor::accepted(const Node& node) {
  if (node.smoothness == Smoothness::broken) order_control_.start();
  if (partner_ != nullptr) history_[0].y = std::move(corrected_state_);
}

}  // namespace ridc
