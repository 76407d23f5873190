#include "methods/adams/adams.hpp"

#include <algorithm>
#include <cmath>

#include "methods/adams/tuning.hpp"
#include "methods/corrector.hpp"
#include "methods/dead_end.hpp"
#include "methods/runge_kutta/runge_kutta_step.hpp"
#include "methods/starter.hpp"

namespace ridc {
namespace {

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
                     recipe.level.order),
      formulas_(context_.problem().total_n <= kMostComponentsForDifferences
                    ? make_difference_formulas(context_, recipe.level.order + 1)
                    : make_weight_formulas(context_)) {}

void AdamsPredictor::restart(const History& solution, const Restart& how) {
  Predictor::restart(solution, how);
  is_attempted_ = false;
  partners_call_ = {};
  partners_slope_ = {};
  predicted_slope_ = {};
  corrected_slope_ = {};
  predicted_state_ = {};
  steps_ = 0;
  last_error_ = 0;
  error_has_risen_ = false;
  if (how.kind != Restart::reset && how.suspect.length() == 0) unstable_starts_ = 0;
  formulas_->forget();
  if (how.kind == Restart::reset) return;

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
    if (!partners_fault_.must_stop()) partners_fault_.retry_step = adams::kRetryShare * std::abs(h);
    throw LevelFailure(partners_fault_);
  }
  if (error_has_risen_) check_corrected_slope(h);
  node.take(here);
  if (!is_attempted_) node.f = partners_slope_;
  ++node.order;
  door_.report(1, {true, node.t, h, 0, node.y.data()}, node.y);
}

// The state is right, but outputs inside the step would take up the slope's error.
void AdamsPredictor::check_corrected_slope(double h) {
  const Node& here = history_[0];
  if (std::abs(h) <
      adams::kShortestCheckedStep * std::max(context_.rules.smallest, smallest_step(here.t)))
    return;
  const LevelContext::Borrowed borrowed(context_);
  Combination gap;
  gap.add((is_attempted_ ? corrected_slope_ : partners_slope_).data(), 0, h);
  gap.add((is_attempted_ ? predicted_slope_ : here.f).data(), 0, -h);
  if (context_.error(gap, here.y, context_.answer_tolerance) > adams::kLargestSlopeGap)
    throw LevelFailure(retry_request(context_, here.t - h, h, adams::kRetryShare));
}

void AdamsPredictor::advance(Node& node) {
  if (partner_ == nullptr) return Predictor::advance(node);
  take_predicted_step();
  correct(node, true);
}

// One round, in which the partner makes the call that it has waiting.
inline void AdamsPredictor::evaluate(const Call& own) {
  if (partners_call_.y == nullptr) return context_.slope(own.t, own.y->data(), own.f->data());
  partners_fault_ = door_.call_f(std::array{own, std::exchange(partners_call_, {})});
}

void AdamsPredictor::step() {
  const Node& here = history_[0];
  if (!adaptive()) order_control_.resume(order_control_.max_order());
  used_ = formulas_->aim(history_, order_control_.order() + 1, trial_.t);
  started_by_one_step_ = !adaptive() && used_ < order_control_.order();
  if (started_by_one_step_) {
    trial_.y = starting_step(context_, here, trial_.t, order_control_.order() + 5);
  } else {
    static constexpr Damping kNone = {0, 0};
    order_control_.limit(used_);
    const int order = order_control_.order();
    trial_.y = context_.vector();
    formulas_->predict(history_,
                       {order, partner_ != nullptr ? damping(order).predictor : kNone,
                        corrected_slope_, predicted_slope_},
                       trial_.y);
  }
  trial_.f = context_.vector();
  evaluate({trial_.t, &trial_.y, &trial_.f});
  trial_.order = order_control_.order();
  if (!partners_slope_) return;
  corrected_slope_ = partners_slope_;
  predicted_slope_ = std::exchange(history_[0].f, std::move(partners_slope_));
}

inline ErrorSizes AdamsPredictor::correct_trial(const Tolerance& tolerance, bool needs_all) {
  const int order = order_control_.order();
  return formulas_->correct(history_,
                            {order, damping(order).corrector, corrected_slope_, predicted_slope_},
                            trial_.f, tolerance, needs_all, corrected_state_.data());
}

// What goes into the result that the estimate of its own order does not see: the damping term,
// which reaches one node further back, and at order 1 a prediction from a slope that proved wrong.
inline double AdamsPredictor::uncovered_error(const ErrorSizes& errors) const {
  const int order = order_control_.order();
  if (order == 1) return errors[1];
  if (used_ == order) return 0;
  return std::abs(damping(order).corrector.next_difference) * formulas_->moulton_share(used_) *
         errors[2];
}

Predictor::Assessment AdamsPredictor::assess() {
  if (started_by_one_step_) {
    if (partner_ != nullptr) corrected_state_ = trial_.y;
    return unchecked();
  }
  if (partner_ != nullptr) corrected_state_ = context_.vector();
  ErrorSizes errors =
      correct_trial(context_.tolerance, adaptive() && order_control_.weighs_orders());
  if (context_.last_fault()) return {kInfinity, 0};
  if (!adaptive()) return {0, 1};
  if (partner_ != nullptr && partner_->tolerance_overridden && errors[0] > 0 && errors[0] <= 1) {
    // The corrected state's own error estimate: Adams-Moulton against the next lower order.
    const double partners = correct_trial(partner_->tolerance, false)[0] *
                            formulas_->moulton_share(order_control_.order());
    const double stricter = std::max(1.0, partners / errors[0]);
    for (double& error : errors) error *= stricter;
  }
  if (const double uncovered = uncovered_error(errors); uncovered > 1) {
    errors[0] = std::max(errors[0], uncovered);
  }
  pairs_stiffness_ = -1;
  if (errors[0] > 1) return {errors[0], order_control_.reject(errors)};
  if (context_.watches_stiffness && predicted_state_ && predicted_slope_)
    pairs_stiffness_ =
        stiffness(history_[0].y, corrected_slope_, predicted_state_, predicted_slope_);
  if (const double excess = unstable_start(); excess > 1) return {excess, 1 / excess, false};
  error_has_risen_ = errors[0] > adams::kSuspectRise * std::exchange(last_error_, errors[0]);
  return {errors[0], order_control_.accept(errors, used_ > order_control_.order())};
}

// The first steps may be far too long for a fast mode that is still at rest. They would raise it to
// the tolerance before the switch, and the stiff method would have to follow that ripple.
double AdamsPredictor::unstable_start() {
  if (!context_.watches_stiffness || history_.behind() > adams::kWatchedFirstSteps ||
      rejections_ > 1 || unstable_starts_ == adams::kMostUnstableStarts) {
    return 0;
  }
  const Node& here = history_[0];
  double excess = 0;
  if (predicted_state_ && predicted_slope_) {
    excess = pairs_stiffness_ / adams::kStableStart;
  } else if (history_.behind() == 0) {
    Combination slopes;
    slopes.add(here.f.data(), 0, 1, -1);
    slopes.add(trial_.f.data(), 0, 0, 1);
    const ErrorSizes sizes =
        context_.errors(slopes, nullptr, kErrorRows, here.y, context_.answer_tolerance);
    if (sizes[0] > 0) excess = sizes[1] / sizes[0] / adams::kStableStart;
  }
  if (!(excess > adams::kHarmlessExcess)) return 0;
  ++unstable_starts_;
  return std::min(excess, adams::kLargestExcess);
}

bool AdamsPredictor::lacks_history() const {
  const int wanted = order_control_.max_order();
  return history_.past(wanted, trial_.t - history_[0].t).count < wanted;
}

double AdamsPredictor::step_without_history() {
  RungeKuttaStep step(context_, kDormandPrince);
  step.take(history_[0], trial_);
  if (partner_ != nullptr) corrected_state_ = trial_.y;
  order_control_.resume(used_ + 1);
  started_by_one_step_ = true;
  const ErrorSizes errors = step.errors(history_[0], trial_, context_.answer_tolerance);
  return errors[0] * dormand_prince_discount(errors);
}

// From two states at one time. Where stability holds the step, they differ along the fastest mode.
// That mode is stiff only if the solution itself is far slower.
double AdamsPredictor::stiffness(const Vec& y, const Vec& f, const Vec& other_y,
                                 const Vec& other_f) {
  const double h = std::abs(trial_.t - history_[0].t);
  const auto [state_change, slope_change, size, motion] =
      context_.norms<4>([&tolerance = context_.answer_tolerance, h, y = y.data(), f = f.data(),
                         other_y = other_y.data(), other_f = other_f.data()](auto& at) {
        const Quad weight = at.weight(tolerance, at(y), at(y));
        at.note(0, weight * (at(y) - at(other_y)));
        at.note(1, weight * (h * (at(f) - at(other_f))));
        at.note(2, weight * at(y));
        at.note(3, weight * (h * at(f)));
      });
  const double rate = slope_change / state_change;
  if (!std::isfinite(rate)) return -1;
  return motion < rate * (adams::kSlowShare * size + adams::kSlowMotion)
             ? std::min(rate, adams::kLargestStiffness)
             : 0;
}

// Without a partner, the second slope takes a call of its own.
double AdamsPredictor::stiffness_by_probe() {
  const double h = trial_.t - history_[0].t;
  const double size =
      context_.distance(trial_.f, history_[0].f, context_.answer_tolerance) * std::abs(h);
  Combination shift;
  shift.add(trial_.f.data(), h / std::max(size, 1.0));
  shift.subtract_from_all(history_[0].f.data());
  shift.add(trial_.y.data(), 1);
  const Vec other = context_.combine(shift);
  return stiffness(trial_.y, trial_.f, other, context_.slope(trial_.t, other));
}

void AdamsPredictor::finish_trial() {
  trial_.stiffness = -1;
  if (!context_.watches_stiffness) return;
  if (predicted_state_ && predicted_slope_) {
    trial_.stiffness = static_cast<float>(pairs_stiffness_);
  } else if (partner_ == nullptr && ++steps_ % adams::kStepsPerProbe == 0) {
    trial_.stiffness = static_cast<float>(stiffness_by_probe());
  }
  if (partner_ != nullptr) predicted_state_ = trial_.y;
}

void AdamsPredictor::accepted(const Node& node) {
  const bool is_broken = node.smoothness == Smoothness::broken;
  if (is_broken) order_control_.start();
  is_broken || started_by_one_step_ ? formulas_->forget() : formulas_->advance();
  if (partner_ != nullptr) history_[0].y = std::move(corrected_state_);
}

}  // namespace ridc
