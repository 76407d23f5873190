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

}  // namespace support
