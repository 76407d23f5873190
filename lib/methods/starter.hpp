#pragma once

#include "methods/node.hpp"
#include "nonlinear/newton.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// On a given grid a multistep formula cannot start with small steps. Until it has its history,
// it steps by Gragg's extrapolated midpoint rule, of at least `order` (up to 12).
Vec starting_step(LevelContext& context, const Node& from, double to, int order);

// The same for a stiff problem, from backward Euler steps and extrapolation.
Vec implicit_starting_step(LevelContext& context, Newton& newton, const Node& from, double to,
                           int order);

// The weight of the result with `substeps[column]` substeps in the extrapolation to substep zero,
// for an error that expands in powers of substep^power.
double extrapolation_weight(std::span<const int> substeps, int column, int power);

}  // namespace ridc
