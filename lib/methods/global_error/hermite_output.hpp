#pragma once

#include <optional>

#include "methods/history.hpp"
#include "numerics/kernel.hpp"

namespace ridc {

// The state of the global error level inside the step that ends at node 0.
//
// The solution's own polynomial would err as much on this level as it does on the solution, and the
// estimate would miss that part of the error. Hermite's polynomial, through both states and slopes,
// has its degree from half as many nodes, and so from much nearer ones. Empty where too few are
// of use to beat a polynomial of `degree` through the slopes. `reach` nodes ahead are at hand.
std::optional<Combination> hermite_output(const History& solution, std::size_t n, int degree,
                                          int reach, double t);

// A level with `dense` vectors keeps in them its state and its slope at each of these shares.
inline constexpr std::array<double, kDenseVectors / 2> kThirds = {1.0 / 3, 2.0 / 3};

}  // namespace ridc
