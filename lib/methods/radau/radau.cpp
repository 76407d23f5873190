#include "methods/radau/radau.hpp"

#include <algorithm>
#include <cmath>

#include "methods/interpolant.hpp"
#include "methods/radau/tuning.hpp"
#include "numerics/rough_math.hpp"

namespace ridc {
namespace {

// The estimates are of the polynomial between the nodes, whose error falls as h^5.
constexpr double kEstimateExponent = 1.0 / (radau::kStages + 1);

// It vanishes on the nodes, and so has the shape of the error between them.
double node_polynomial(double share) {
  double product = 1;
  for (const double node : radau::kNodes) product *= share - node;
  return product;
}

// From 0 to 1, by the operations of a factorisation for each component.
double dearness_of_factors(double operations) {
  if (operations <= radau::kCheapFactors) return 0;
  return std::min(rough_log(operations / radau::kCheapFactors) /
                      rough_log(radau::kDearFactors / radau::kCheapFactors),
                  1.0);
}

}  // namespace

double collocation_accuracy(const Tolerance& tolerance) {
  return std::clamp(rough_power(tolerance.rtol > 1e-15 ? tolerance.rtol : 1e-9, 1.0 / 3),
                    radau::kFinestAccuracy, radau::kCoarsestAccuracy);
}

Radau::Radau(Door& door, const LinearSetting& linear)
    : Predictor(door.context(0), 2, true, {.order = 3, .share_of_span = 0.01}),
      door_(door),
      collocation_(context_, linear, &door) {}

Radau::Radau(Door& door, const LinearSetting& linear, FirstStepRule first_step)
    : Predictor(door.context(0), 2, true, first_step),
      door_(door),
      collocation_(context_, linear) {}

void Radau::restart(const History& solution, const Restart& how) {
  Predictor::restart(solution, how);
  restart_collocation(how);
}

void Radau::restart_collocation(const Restart& how) {
  collocation_.restart(how);
  last_step_ = last_error_ = 0;
  short_steps_ = 0;
}

void Radau::step() {
  trial_.order = radau::kOrder;
  collocation_.solve(history_[0], trial_.t,
                     adaptive() ? collocation_accuracy(context_.tolerance) : 0);
}

void Radau::accepted(const Node& node) {
  door_.report(1, {true, node.t, node.t - history_[-1].t, last_error_, node.y.data()}, node.y);
}

// A stiff component is right at the stages however long the step, and the damped estimate says so.
// Its error between them shows in how the polynomial misses the last step's; or, where there is
// none, in the polynomial's highest term.
void Radau::add_output_error(Combination& sum) const {
  const Node& here = history_[0];
  const bool has_past =
      history_.behind() > 0 && here.dense && here.smoothness != Smoothness::broken;
  const double past = has_past ? (here.t - history_[-1].t) / (trial_.t - here.t) : 0;
  if (past < radau::kShortestPast) {
    for (int j = 0; j < radau::kStages; ++j) {
      double product = 1;
      const double own = collocation_.nodes()[j + 1];
      for (const double node : collocation_.nodes()) product *= node == own ? 1 : own - node;
      sum.add(collocation_.increment(j).data(), 0, 0,
              node_polynomial(radau::kWorstShare) / product);
    }
    return;
  }
  const double back = std::min(past, radau::kLongestPast);
  const double factor = node_polynomial(radau::kWorstShare) / node_polynomial(-back);
  const auto weights = inner_basis_.values<kInnerStateShares.size()>(1 - back / past);
  sum.add(history_[-1].y.data(), 0, 0, factor * weights[0]);
  for (int j = 0; j < kDenseVectors; ++j)
    sum.add(here.dense.data() + j * padded(context_.n()), 0, 0, factor * weights[j + 1]);
  sum.subtract_from_all(here.y.data());
  collocation_.add_increment(sum, -back, 2, -factor);
}

double Radau::restrained(double ratio, double error, double exponent) const {
  if (error <= 1 && last_step_ != 0) {
    const double trend = std::max(last_error_, 0.01) / std::max(error, 1e-20);
    ratio *= std::min((trial_.t - history_[0].t) / last_step_ * rough_power(trend, exponent), 1.0);
  }
  const double max_change = context_.rules.controller.max_change;
  return std::clamp(ratio, 1 / max_change, rejections_ > 0 ? 1 : max_change);
}

double Radau::elementary_ratio(double error, double exponent) const {
  return context_.rules.controller.safety * rough_power(std::clamp(error, 1e-20, 1e20), -exponent);
}

// A slow iteration holds it back too.
double Radau::next_ratio(double error) const {
  const double ratio = restrained(elementary_ratio(error, kEstimateExponent) * 17 /
                                      (15 + std::max(collocation_.iterations(), 2)),
                                  error, kEstimateExponent);
  const double dearness = dearness_of_factors(collocation_.factorization_cost() /
                                              static_cast<double>(context_.problem().total_n));
  const bool stays =
      error <= 1 &&
      ratio >
          std::lerp(radau::kNegligibleShrinking, radau::kShrinkingBesideDearFactors, dearness) &&
      ratio < std::lerp(radau::kWorthwhileGrowth, radau::kGrowthBesideDearFactors, dearness);
  return stays && collocation_.keeps_matrix() ? 1 : ratio;
}

// The round-off of the stages' times can hold the steps that short for good, so now and then a step
// leaps to where the nodes can follow it.
double Radau::ratio_to_leap(double h) {
  const double round_off = smallest_step(context_.clock().nearest(trial_.t)) / std::abs(h);
  short_steps_ = round_off > kLargestNodeShift / 2 && round_off < 1000 ? short_steps_ + 1 : 0;
  return short_steps_ % radau::kShortStepsToLeap == radau::kShortStepsToLeap - 1
             ? 4 * round_off / kLargestNodeShift
             : 0;
}

Predictor::Assessment Radau::assess() {
  const double h = trial_.t - history_[0].t;
  collocation_.check_jacobian(history_[0].t);
  trial_.y = history_[0].y;  // for the trace of a step that has failed
  // An iteration that fails out of rest has touched a pulse, which the next steps must meet.
  if (!context_.agree()) {
    const bool may_be_pulse = last_error_ < radau::kErrorAtRest || collocation_.has_touched_pulse();
    return {kInfinity, 0, context_.last_fault().refused_state() || may_be_pulse};
  }
  collocation_.fill(trial_);
  if (!adaptive()) return unchecked();
  Combination sum;
  add_output_error(sum);
  // At a jump of f, the error is up to four times this estimate.
  sum.add(collocation_.error().data(), 0, near_discontinuity() ? radau::kErrorAtJump : 1);
  sum.add(trial_.y.data(), 1);
  const ErrorSizes errors =
      context_.errors(sum, nullptr, kErrorRows, history_[0].y, collocation_.attainable_tolerance());
  const double error = std::max(errors[0], errors[1]);
  const Assessment verdict = {error, next_ratio(error), error > radau::kLargestSmoothError};
  if (error > 1) return verdict;
  last_step_ = h;
  last_error_ = error;
  return {error, std::max(verdict.ratio, ratio_to_leap(h))};
}

void Radau::finish_trial() {
  trial_.dense = context_.wide_vector();
  collocation_.write_inner_states(trial_.dense);
}

}  // namespace ridc
