#pragma once

#include <optional>

#include "nonlinear/consistent_start.hpp"
#include "pipeline/pipeline.hpp"
#include "solver/plan.hpp"

namespace ridc {

using LevelCounters = std::array<Counters, RIDC_MAX_LEVELS + 1>;

// What a solver's methods have in common, and what outlasts a change of method.
struct Surroundings {
  Problem& problem;
  Scheduler& scheduler;
  LevelCounters& counters;
  Ranks& ranks;
  PulseGuard& pulses;
};

// The levels that a structure calls for, built with all the vectors that they will need.
struct Assembly {
  Assembly(Structure own_structure, const Surroundings& surroundings);

  const Structure structure;
  const Plan plan;
  Pipeline pipeline;
  std::optional<ConsistentStart> consistent_start;  // with a mass matrix
};

}  // namespace ridc
