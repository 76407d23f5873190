#include "methods/dead_end.hpp"

#include <cmath>

namespace ridc {

Fault dead_end(const LevelContext& context, double t, double h) {
  Fault fault = context.last_fault();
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

}  // namespace ridc
