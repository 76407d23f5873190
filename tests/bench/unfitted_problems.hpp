#pragma once

#include "support/problem.hpp"

// Problems on which no constant of the library was fitted, and on which none may be.
namespace bench {

support::Problem lorenz_96(int n, double t_end);

std::vector<support::Problem> unfitted_first_order_problems();
// Their forces depend on time and position only. The positions come first, unless the name says
// that they are interleaved.
std::vector<support::Problem> unfitted_mechanical_problems();
std::vector<support::Problem> unfitted_stiff_problems();
constexpr int kMostSmallComponents = 30;
std::vector<support::Problem> unfitted_small_stiff_problems();
// Every component acts on every other. The last two are mechanical.
std::vector<support::Problem> unfitted_expensive_problems();
// Stiff and dense: with an expensive f and n from 50 to 200, and with a cheap one up to 1,000.
std::vector<support::Problem> unfitted_dense_expensive_problems();
std::vector<support::Problem> unfitted_large_dense_problems();
// Squares with about 1e5 components, at a few nanoseconds each.
std::vector<support::Problem> unfitted_grid_problems();

}  // namespace bench
