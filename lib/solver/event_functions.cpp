#include "solver/event_functions.hpp"

#include <cmath>

namespace ridc {

std::span<const double> EventFunctions::at(double t, const double* y) {
  Fault fault{.status = RIDC_ERR_CALLBACK, .level = -1, .callback = Callback::events, .t = t};
  bool failed = true;
  try {
    fault.returned = problem_.call_back(
        [&] { return setting_.g.function(t, y, values_.data(), setting_.g.user); });
    failed = fault.returned != 0;
  } catch (...) {
    if (thread_is_ending()) throw;
    fault.returned = 0;
  }
  if (reducer_ != nullptr) {
    values_.back() = failed ? 1 : 0;
    reducer_->sum(values_);
    if (!failed) fault.returned = -1;
    failed = values_.back() > 0;
  }
  if (failed) throw LevelFailure(fault);
  const std::span values(values_.data(), count());
  for (double& value : values) {
    if (std::isfinite(value) || (allows_gaps_ && std::isnan(value))) [[likely]]
      continue;
    fault.status = RIDC_ERR_NOT_FINITE;
    fault.component = &value - values.data();
    if (std::isnan(value)) throw LevelFailure(fault);
    // Only the sign of so large a value can matter, and sums of it must not overflow.
    value = std::copysign(1e100, value);
  }
  return values;
}

}  // namespace ridc
