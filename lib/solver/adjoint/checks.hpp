#pragma once

#include "solver/adjoint/adjoint_equation.hpp"

// What would make a gradient wrong without a sign.
namespace ridc {

// Throws if f no longer gives what it gave on that leg.
void check_data(const AdjointEquation& equation, const Trajectory::Leg& leg, const Shifts& shifts);

// Whether the vjp is plainly not that of f, at the origin of the stretch, which is t.
bool contradicts_f(AdjointEquation& equation, const Problem& problem, const Trajectory::Leg& leg,
                   double t, const double* adjoint);

}  // namespace ridc
