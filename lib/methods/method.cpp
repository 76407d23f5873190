#include "methods/method.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {

Fault dead_end(const LevelContext& context, double t, double h) {
  Fault fault = context.last_trouble();
  // At a step of round-off size, Newton's iteration fails only at a singularity.
  if (!fault || (fault.status == RIDC_ERR_NEWTON && std::abs(h) <= 2 * smallest_step(t)))
    fault = {.status = RIDC_ERR_STEP_TOO_SMALL, .level = context.level(), .t = t};
  fault.h = h;
  return fault;
}

Fault retry_request(const LevelContext& context, double t, double h, double ratio) {
  Fault fault = dead_end(context, t, h);
  fault.retry_step = std::abs(h) * ratio;
  return fault;
}

// There is no trial call of f: the first attempt serves as one.
double first_step(LevelContext& context, const Node& start, double horizon, int order) {
  if (context.rules.first > 0) return context.rules.first;
  Combination both;
  both.add(start.y.data(), 1, 1, 0);
  both.add(start.f.data(), 0, 0, 1);
  const ErrorSizes sizes = context.errors(both, nullptr, kErrorRows, start.y, context.tolerance);
  const double state = std::max(sizes[0], 1.0);
  const double slope = sizes[1];
  // A slope near zero hides the time scale, so the interval sets a bound as well.
  const double span = std::abs(horizon - start.t);
  if (slope == 0 || !std::isfinite(slope) || !std::isfinite(state)) return 1e-6 * span;
  return std::min(0.5 * state / slope * std::pow(state, -1.0 / (order + 1)), 1e-3 * span);
}

}  // namespace ridc
