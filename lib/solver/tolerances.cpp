#include "solver/tolerances.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// Below this an error estimate is mostly round-off.
constexpr double kRtolFloor = 4e-16;
// The levels must stay within this share of the state, where f is nearly linear. But the
// predictor's errors add up between resets, so the gap lies between so many of its tolerances.
constexpr double kLinearGap = 0.01;
constexpr double kNarrowestGap = 10;
constexpr double kWidestGap = 1000;

// The accuracy asked for, as one number.
double accuracy(const StepSettings& stepping) {
  double value = stepping.rtol();
  if (value == 0) value = stepping.tolerance.atol;
  return std::clamp(value * stepping.tightening, kSmallestRtol, 1.0);
}

// The local tolerance of `level`, as a multiple of the answer's.
double factor(const Plan& plan, int level, int active_levels, double accuracy) {
  const LevelPlan& predictor = plan.levels[0];
  return predictor.method->predictor.tolerance(
      {plan.levels[level], predictor, plan.levels[active_levels - 1], accuracy, plan.control});
}

}  // namespace

Tolerance answer_tolerance(const StepSettings& stepping, const double* atol_profile) {
  const double atol = atol_profile != nullptr ? 1 : stepping.tolerance.atol;
  return {std::max(stepping.rtol() * stepping.tightening, kRtolFloor), atol * stepping.tightening,
          atol_profile, Norm::max,
          stepping.rtol_profile.empty() ? nullptr : stepping.rtol_profile.data()};
}

Tolerance level_tolerance(const Structure& structure, const StepSettings& stepping,
                          const Plan& plan, int level, int active_levels,
                          const double* atol_profile) {
  Tolerance tolerance = answer_tolerance(stepping, atol_profile);
  tolerance.norm = plan.levels[0].method->predictor.norm;
  double scale = stepping.tightening;
  if (level < plan.solution_levels && structure.tolerance_overridden[level]) {
    const TolerancePair& given = stepping.level_tolerances[level];
    tolerance = {given.rtol, given.atol, nullptr, tolerance.norm};
  } else {
    scale = factor(plan, level, active_levels, accuracy(stepping));
  }
  tolerance.rtol = std::max(tolerance.rtol * scale, kRtolFloor);
  tolerance.atol *= scale;
  return tolerance;
}

double largest_gap(const StepSettings& stepping, const Plan& plan, int level, int active_levels) {
  const double wanted = accuracy(stepping);
  const double predictors = wanted * factor(plan, 0, active_levels, wanted);
  const double gap = std::clamp(kLinearGap, kNarrowestGap * predictors, kWidestGap * predictors);
  return gap / (wanted * factor(plan, level, active_levels, wanted));
}

}  // namespace ridc
