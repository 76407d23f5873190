#pragma once

#include "legacy/model.hpp"
#include "legacy/odepack/lean/error_norm.hpp"

namespace ridc::legacy {

// The size of a first step from (t, y) with the slope f, in a norm that is weighed there.
double first_step_size(Model& model, const ErrorNorm& norm, double t, double horizon,
                       const double* y, const double* f, PaddedVectors& scratch);

}  // namespace ridc::legacy
