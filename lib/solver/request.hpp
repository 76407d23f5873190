#pragma once

#include <span>

#include "solver/settings.hpp"

namespace ridc {

// Throws unless a solver at `t` can deliver `times`. `direction` is 0 before its first step.
void check_times(std::span<const double> times, double t_start, double t, double direction,
                 const Settings& settings);

}  // namespace ridc
