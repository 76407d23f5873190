#pragma once

#include "support/stiff_problems.hpp"

namespace support {

// A random signalling network by mass action, with its true pattern. Species bind, part and convert
// one another at rates over six decades, mostly among neighbours and at times through a few hubs.
// Three in four start at zero.
SparseProblem reaction_network(int species, unsigned seed);

}  // namespace support
