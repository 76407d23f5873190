#pragma once

#include "support/generated/model.hpp"

namespace support {

using AutonomousRhs = std::function<void(const Real*, Real*)>;

// The flow of a smooth and stiff f, by a method that the library does not have: the linearly
// implicit Euler method, extrapolated, in extended precision. Its local error is below 1e-15 of
// each component's size plus `small`.
decltype(Model::flow) reference_flow(AutonomousRhs f, double small);

// `f(y, dydt)` is generic. Components below `small` do not matter.
template <class Generic>
Model with_reference(RealState y0, double span, double small, Generic f) {
  return {.y0 = std::move(y0),
          .span = span,
          .f = [=](double, const double* y, double* dydt) { return f(y, dydt), 0; },
          .flow = reference_flow(f, 1e-4 * small),
          .stiff = true,
          .largest_atol = small,
          .least_atol = 1e-16 * small};
}

}  // namespace support
