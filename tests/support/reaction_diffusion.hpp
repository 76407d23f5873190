#pragma once

#include "support/stiff_problems.hpp"

// Reaction and diffusion on the unit square or cube, with no flux through its sides. The species
// alternate in the state.
namespace support {

struct Cube {
  int dimensions;  // 2 or 3
  int edge;        // in points
};

SparseProblem brusselator_on(Cube cube);
SparseProblem allen_cahn_on(Cube cube);
SparseProblem fisher_on(Cube cube);
SparseProblem predator_and_prey_on(Cube cube);
SparseProblem combustion_on(Cube cube);

// For the benchmarks alone: no constant or fix may come from these.
SparseProblem schnakenberg_on(Cube cube);
SparseProblem epidemic_on(Cube cube);
SparseProblem excitable_medium_on(Cube cube);
SparseProblem competition_on(Cube cube);
SparseProblem saturable_uptake_on(Cube cube);

}  // namespace support
