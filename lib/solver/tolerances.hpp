#pragma once

#include "solver/plan.hpp"
#include "solver/settings.hpp"

namespace ridc {

// The user's tolerance for the answer. `atol_profile` is a padded copy of the vector atol, or null.
Tolerance answer_tolerance(const StepSettings& stepping, const double* atol_profile);

// The tolerance for one level's local error: the user's override, or else derived from the
// answer's for a run with `active_levels`.
Tolerance level_tolerance(const Structure& structure, const StepSettings& stepping,
                          const Plan& plan, int level, int active_levels,
                          const double* atol_profile);

// How far a level may stray from the one below, as a multiple of its own tolerance.
double largest_gap(const StepSettings& stepping, const Plan& plan, int level, int active_levels);

}  // namespace ridc
