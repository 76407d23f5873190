#pragma once

#include "methods/adams/window/copies.hpp"
#include "methods/node.hpp"

namespace ridc {

// Whether a sample of the node's slopes are found among its state's components. It calls no f.
bool may_have_copies(LevelContext& context, const Node& node);

// Finds the copies by two calls of f near the node. It leaves none unless the system is mechanical:
// a quarter of its components are positions, and over a time `reach` the other slopes depend on
// little else.
void find_copies(LevelContext& context, const Node& node, double reach, Copies& copies);

}  // namespace ridc
