#pragma once

#include "nonlinear/linearization.hpp"

namespace ridc {

// Whether f rounds its argument or its values to about single precision: most equations that follow
// a shift of the state ignore one that only double precision can tell. It takes three calls of f,
// and forgets a refusal.
bool has_single_precision(LevelContext& context, const Linearization& at);

}  // namespace ridc
