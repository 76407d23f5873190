#pragma once

#include <vector>

#include "pipeline/pipeline.hpp"
#include "solver/plan.hpp"

namespace ridc {

using LevelCounters = std::array<Counters, RIDC_MAX_LEVELS + 1>;

// Builds the levels that a plan calls for, with all the vectors that they will need.
Levels assemble(const Structure& structure, const Plan& plan, const Problem& problem,
                LevelCounters& counters, Helpers& helpers, Ranks& ranks);

}  // namespace ridc
