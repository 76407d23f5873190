#pragma once

#include "legacy/messages.hpp"
#include "legacy/model.hpp"
#include "legacy/tolerances.hpp"

// What must hold of F before it runs on other threads. Both look near the state (t, y).
namespace ridc::legacy {

// Whether F gives the same on a copy of Y and of what follows it.
bool works_on_a_copy(Model& model, double t, const double* y, const Tolerances& tolerances);

// If the user has asked for that, compares calls that overlap with calls one at a time, and refuses
// an F that they tell apart. It does so at the 1st, 2nd, 4th, ... time that it meets an F.
void check_threads(const Routines& routines, double t, double t_next, const double* y,
                   const Tolerances& tolerances, const Reporter& reporter);

}  // namespace ridc::legacy
