#pragma once

#include "support/problem.hpp"

namespace bench {

// How many OpenMP threads the right-hand sides below split themselves over.
extern int rhs_threads;

support::Problem cluster(int bodies);
support::Problem vortices(int count);
support::Problem kuramoto(int oscillators);
support::Problem neural_network(int neurons);
support::Problem toda_lattice(int particles);
support::Problem molecule(int edge);
support::Problem reaction_diffusion(int edge);
support::Problem wave(int points, double t_end);
// For a multiple of 200 points.
support::State wave_reference(const support::Problem& wave);

std::vector<support::Problem> expensive_problems();

}  // namespace bench
