#pragma once

#include <optional>

#include "methods/history.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// The decay rate of the fastest mode of f at the end of `solution`, if that is what limits an
// explicit method's steps of size h. It takes a few calls of f, so the levels must be at rest.
std::optional<double> limiting_decay_rate(LevelContext& context, const History& solution, double h);

}  // namespace ridc
