#pragma once

#include <optional>

#include "linear/sparse_pattern.hpp"
#include "nonlinear/linearization.hpp"

namespace ridc {

// Finds which components each equation depends on at the state `at.y`, by moving sets of them to
// their values in `shifted`. The rows of each column are in order.
//
// An equation keeps its very bits unless it depends on one of the set. The sets are quartered again
// and again, and those that move no equation in common are tried in one call. So the calls grow
// with the logarithm of n.
//
// Empty if the pattern is too full to gain from, or after a fault, which is noted in the context.
std::optional<SparsePattern> search_for_pattern(LevelContext& context, const Linearization& at,
                                                const Vec& shifted);

}  // namespace ridc
