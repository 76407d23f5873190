#pragma once

#include "support/problem.hpp"

namespace bench {

// How many OpenMP threads the right-hand sides below split themselves over.
extern int rhs_threads;

template <class Body>
void for_each(int count, const Body& body) {
  if (rhs_threads == 1) {
    for (int i = 0; i < count; ++i) body(i);
    return;
  }
#pragma omp parallel for num_threads(rhs_threads) schedule(static)
  for (int i = 0; i < count; ++i) body(i);
}

support::State uniform(int count, double low, double high, unsigned seed);
support::State joined(support::State first, const support::State& second);

// Constants were fitted on small versions of these.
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

}  // namespace bench
