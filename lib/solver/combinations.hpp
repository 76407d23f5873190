#pragma once

#include "pipeline/ranks.hpp"
#include "solver/settings.hpp"

namespace ridc {

// Throws RIDC_ERR_SETTINGS, naming both, if two settings cannot work together. `ranks` may be null.
void check_combinations(const Settings& settings, const Problem& problem, const Ranks& ranks);

}  // namespace ridc
