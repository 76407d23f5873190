#include "methods/first_step.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// The first of a rising series of steps over which f is seen to change, or 0 if it does not up to
// h.
double first_change(LevelContext& context, const Node& start, double shortest, double h,
                    double direction) {
  constexpr double kRung = 100;
  const double lowest = std::max(shortest, 4 * smallest_step(start.t));
  const MassMatrix* mass = context.problem().mass.get();
  const Vec first = mass != nullptr ? context.slope(start.t, start.y) : start.f;
  for (double step = lowest; step < h; step *= kRung) {
    Combination state;
    state.add(start.f.data(), direction * step);
    state.add(start.y.data(), 1);
    const Vec slope = context.slope(start.t + direction * step, context.combine(state));
    for (std::size_t i = 0; mass != nullptr && i < context.n(); ++i) {
      const double change = slope.data()[i] - first.data()[i];
      // An algebraic equation has no unit, so any change counts. Mixed ones may hide such.
      if ((mass->row_sums[i] == 0 || !mass->is_diagonal) && change != 0) return step;
      slope.data()[i] = change * mass->rough_inverse[i];
    }
    Combination change;
    change.add(slope.data(), 0, step);
    if (mass == nullptr) change.subtract_from_all(first.data());
    if (context.error(change, start.y, context.answer_tolerance) > 1 / kRung) return step;
  }
  return 0;
}

double size_of_rough_slope(LevelContext& context, const Node& start) {
  const Vec slope = context.rough_slope(start.t, start.y);
  Combination sum;
  sum.add(slope.data(), 0, 1);
  return context.error(sum, start.y, context.tolerance);
}

}  // namespace

// Mostly there is no trial call of f: the first attempt serves as one.
FirstStep first_step(LevelContext& context, const Node& start, double horizon,
                     const FirstStepRule& rule) {
  if (context.rules.first > 0) return {context.rules.first};
  Combination both;
  both.add(start.y.data(), 1, 1, 0);
  both.add(start.f.data(), 0, 0, 1);
  const ErrorSizes sizes = context.errors(both, nullptr, kErrorRows, start.y, context.tolerance);
  const double state = std::max(sizes[0], 1.0);
  const double slope = sizes[1];
  const double span = std::abs(horizon - start.t);
  if (!std::isfinite(slope) || !std::isfinite(state)) return {1e-6 * span};
  const double change = rule.share_of_time_scale * state * std::pow(state, -1.0 / (rule.order + 1));
  // A slope near zero hides the time scale, and the span need not tell it either.
  const double longest = rule.share_of_span * span;
  const double usual = change < slope * longest ? change / slope : longest;
  // With a mass matrix the slope comes from short steps, and is never quite zero.
  const double plain_slope =
      context.problem().mass ? std::min(slope, size_of_rough_slope(context, start)) : slope;
  if (change < plain_slope * 10 * span) return {usual};
  const double direction = horizon > start.t ? 1 : -1;
  // Where the slope does move the state, a short span is taken at its word: restarts are many.
  const double shortest = plain_slope * span > 1 ? 1e-3 : std::min(1e-13 * longest, 1e-9);
  const double step = first_change(context, start, shortest, usual, direction);
  if (step == 0) return {usual};
  return {step / 10, {start.t, start.t + direction * step}};
}

}  // namespace ridc
