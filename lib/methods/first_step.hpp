#pragma once

#include "methods/node.hpp"
#include "problem/level_context.hpp"

namespace ridc {

struct FirstStep {
  double h = 0;
  Interval probed;  // at whose end f was seen to have changed, if it was called for this
};

struct FirstStepRule {
  int order = 1;
  double share_of_time_scale = 0.5;  // at a relative tolerance of 1
  double share_of_span = 1e-3;       // at most
};

FirstStep first_step(LevelContext& context, const Node& start, double horizon,
                     const FirstStepRule& rule);

}  // namespace ridc
