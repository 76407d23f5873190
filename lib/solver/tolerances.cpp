#include "solver/tolerances.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// Below this an error estimate is mostly round-off.
constexpr double kRtolFloor = 4e-16;

// The accuracy asked for, as one number.
double accuracy(const StepSettings& stepping) {
  double value = stepping.tolerance.rtol;
  if (value == 0) value = stepping.tolerance.atol;
  return std::clamp(value * stepping.tightening, kSmallestRtol, 1.0);
}

// A level of order p with local tolerance tol takes steps h ~ tol^(1 / (p + 1)), on which the top
// level, of order q, leaves a global error ~ h^q. The constants are calibrated on standard
// problems.
double fixed_order_tolerance(double accuracy, int order, int top_order) {
  constexpr double kLoosest = 1e-3;  // beyond it the levels' error expansions do not hold
  constexpr double kConstant = 0.02;
  const double local = kConstant * std::pow(accuracy, (order + 1.0) / top_order);
  // Euler's method alone would need the square, at a cost that nobody would wait for.
  return std::clamp(local, 1e-3 * accuracy, std::max(kLoosest, 1e-3 * accuracy));
}

// The local tolerance of `level`, as a multiple of the answer's.
double factor(const Plan& plan, int level, int active_levels, double accuracy) {
  const LevelPlan& predictor = plan.levels[0];
  const LevelPlan& own = plan.levels[level];
  const LevelPlan& top = plan.levels[active_levels - 1];
  if (level == 0 && predictor.method == RIDC_ADAMS) return active_levels == 1 ? 0.03 : 1;
  if (predictor.method == RIDC_BDF) {
    if (active_levels == 1 || top.method != RIDC_BDF) return 0.1;
    // The corrector's estimate is mostly the predictor's error, and is only there to catch a
    // divergence. Loose tolerances leave its error expansion too little room, and are tightened a
    // little.
    return (level == 0 ? 1 : 4) * std::min(1.0, std::pow(1e-6 / accuracy, 0.25));
  }
  // A multistep corrector gains its orders only on a smooth grid, so count on about half.
  const int top_order = top.shape.gain > 1
                            ? std::min(predictor.order + (top.order - predictor.order + 1) / 2, 6)
                            : top.order;
  if (level > 0 && own.role != LevelPlan::Role::own_grid) return 0.2;
  if (level == 0) {
    const int order = predictor.method == RIDC_BOGACKI_SHAMPINE ? 2 : predictor.order;
    // The steps of a many-stage predictor are long for a stencil that spans several of them.
    const double coarse = order > 1 && active_levels > 1 ? (top.shape.gain > 1 ? 0.1
                                                            : order == 2       ? 0.05
                                                                               : 0.002)
                                                         : 1;
    return coarse * fixed_order_tolerance(accuracy, order, top_order) / accuracy;
  }
  // The error equation's solution measures the error of the levels below, which no step of this
  // level can reduce.
  if (plan.control == RIDC_ERROR_EQUATION) return factor(plan, 0, active_levels, accuracy);
  return fixed_order_tolerance(accuracy, own.order, top_order) / accuracy;
}

}  // namespace

Tolerance answer_tolerance(const StepSettings& stepping, const double* atol_profile) {
  const double atol = atol_profile != nullptr ? 1 : stepping.tolerance.atol;
  return {std::max(stepping.tolerance.rtol * stepping.tightening, kRtolFloor),
          atol * stepping.tightening, atol_profile, Norm::max};
}

Tolerance level_tolerance(const Settings& settings, const Plan& plan, int level, int active_levels,
                          const double* atol_profile) {
  const StepSettings& stepping = settings.stepping;
  Tolerance tolerance = answer_tolerance(stepping, atol_profile);
  // The paper's methods use its norm. Elsewhere no component may hide among many quiet ones.
  if (plan.levels[0].method != RIDC_ADAMS && !plan.implicit) tolerance.norm = Norm::rms;
  double scale = stepping.tightening;
  if (level < plan.solution_levels && settings.structure.tolerance_overridden[level]) {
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
  // The predictor's errors add up between resets, but the levels must stay where f is nearly
  // linear.
  const double gap = std::clamp(0.01, 10 * predictors, 1000 * predictors);
  return gap / (wanted * factor(plan, level, active_levels, wanted));
}

}  // namespace ridc
