#pragma once

#include <optional>

#include "methods/node.hpp"
#include "solver/level_atols.hpp"

namespace ridc {

// Keeps the components that the user has flagged from turning negative.
//
// Cutting a negative value off would change the sums that f conserves, and which those are is not
// known. So once such a component comes near zero, the levels resolve it down to the round-off of
// those sums, and only what is left below that is cut off.
class SignGuard {
 public:
  struct Dip {
    double share;  // of the step, which would take the first such component a little below zero
    std::optional<std::size_t> component;  // if it lies in this slice
  };
  // Empty unless the step to `next` ends too far below zero.
  static std::optional<Dip> find_dip(LevelContext& context, const LevelAtols& atols,
                                     const Node& here, const Node& next);

  // For a dip that no shorter step can avoid: the state to go on from. Throws if f itself drives
  // that component below zero.
  Vec cut_off(LevelContext& context, const Dip& dip, const Node& here, const Node& next);

 private:
  double last_cut_time_ = kInfinity;
};

}  // namespace ridc
