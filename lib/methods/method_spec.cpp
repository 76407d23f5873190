#include "methods/method_spec.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// A level of order p with local tolerance tol takes steps h ~ tol^(1 / (p + 1)), on which the top
// level, of order q, leaves a global error ~ h^q. The constants are calibrated on standard
// problems.
double local_tolerance(double accuracy, int order, int top_order) {
  constexpr double kLoosest = 1e-3;  // beyond it the levels' error expansions do not hold
  constexpr double kConstant = 0.02;
  const double local = kConstant * std::pow(accuracy, (order + 1.0) / top_order);
  // Euler's method alone would need the square, at a cost that nobody would wait for.
  return std::clamp(local, 1e-3 * accuracy, std::max(kLoosest, 1e-3 * accuracy));
}

}  // namespace

double fixed_order_tolerance(const ToleranceQuery& query, int estimate_order) {
  const auto& [level, predictor, top, accuracy, control] = query;
  // A multistep corrector gains its orders only on a smooth grid, so count on about half.
  const int top_order = top.shape.gain > 1
                            ? std::min(predictor.order + (top.order - predictor.order + 1) / 2, 6)
                            : top.order;
  if (&level == &predictor) {
    // The steps of a many-stage predictor are long for a stencil that spans several of them.
    const double coarse = estimate_order == 1 || &top == &predictor ? 1
                          : top.shape.gain > 1                      ? 0.1
                          : estimate_order == 2                     ? 0.05
                                                                    : 0.002;
    return coarse * local_tolerance(accuracy, estimate_order, top_order) / accuracy;
  }
  if (level.role != LevelPlan::Role::own_grid) return 0.2;
  // The error equation's solution measures the error of the levels below, which no step of this
  // level can reduce.
  if (control == RIDC_ERROR_EQUATION) {
    return predictor.method->predictor.tolerance({predictor, predictor, top, accuracy, control});
  }
  return local_tolerance(accuracy, level.order, top_order) / accuracy;
}

CorrectorShape fit_shape(CorrectorShape shape, int order_below, bool given_grid) {
  shape.max_width =
      std::min(order_below + shape.gain + (shape.differentiates ? 1 : 0), shape.max_width);
  // An adaptive run starts with small steps, which need no full stencil.
  shape.max_ahead = given_grid ? shape.max_width + 1 : std::min(shape.max_width - 1, 7);
  return shape;
}

}  // namespace ridc
