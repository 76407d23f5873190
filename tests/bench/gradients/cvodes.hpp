#pragma once

#include "bench/contenders.hpp"
#include "bench/gradients/models.hpp"

// CVODES in each of its settings. They keep their memory from one solve to the next.
namespace bench {

constexpr long kMostSteps = 5000;  // beyond which a solver has stalled

// Their solutions are p dy/dp at all outputs, from differences of f.
std::vector<Contender> cvodes_forward(const Model& model);
// The same from exact derivatives, near round-off.
support::State exact_sensitivities(const Model& model);

// Their solutions are p times the gradient.
std::vector<Contender> cvodes_adjoint(const Model& model);

}  // namespace bench
