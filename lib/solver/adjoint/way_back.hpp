#pragma once

#include "solver/solver.hpp"

namespace ridc {

// The gradient of the sum over k of (weights + k n)' y(times[k]).
struct GradientRequest {
  std::span<const double> times;
  const double* weights;
  double* by_parameters;  // either may be null
  double* by_start;
};

// RIDC_OK or RIDC_CANCELLED. If the result cannot be trusted it is written, and that is thrown.
int find_gradient(Solver& solver, const GradientRequest& request);

}  // namespace ridc
