#pragma once

#include <optional>

#include "methods/node.hpp"
#include "nonlinear/consistent_start.hpp"
#include "problem/level_context.hpp"

// What a few calls of f can tell about a point that the steps do not get past. `h` has the sign of
// the run's direction. The levels must be at rest.
namespace ridc {

// The node just past a jump of f that lies within `reach` of `here`, if f is smooth up to it. The
// step keeps the old slope, and so errs only as a jump that came that much later would. Throws if
// f's domain ends there instead.
std::optional<Node> step_past_jump(LevelContext& context, const Node& here, double h, double reach);

// The same for a jump of an algebraic component.
std::optional<Node> step_past_algebraic_jump(LevelContext& context, ConsistentStart& start,
                                             const Node& here, double h, double reach);

Fault high_index_fault(double t);

// Whether f grows without bound in t itself, as the run has been going for `elapsed`.
bool is_pole_in_time(LevelContext& context, const Node& here, double h, double elapsed);

// The largest slope of any component, over that component's size.
double relative_rate(LevelContext& context, const Node& here);

// Whether f has a jump within a few steps of `here` that both its sides point at.
bool is_sliding(LevelContext& context, const Node& here, double h);

// The error that says so.
Error chatter_error(double t, double h);

}  // namespace ridc
