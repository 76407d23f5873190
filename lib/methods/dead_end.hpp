#pragma once

#include "problem/level_context.hpp"

namespace ridc {

// The failure of a step that cannot be shortened: the fault it met, or else its error.
Fault dead_end(const LevelContext& context, double t, double h);

// Asks the solver to go back, and to try again with `ratio` times the step. A corrector on a shared
// grid has no other way to shorten one.
Fault retry_request(const LevelContext& context, double t, double h, double ratio);

}  // namespace ridc
