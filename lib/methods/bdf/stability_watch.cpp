#include "methods/bdf/stability_watch.hpp"

#include <algorithm>
#include <utility>

#include "methods/bdf/tuning.hpp"

namespace ridc {

void StabilityWatch::observe(int order, double h, const ErrorSizes& errors) {
  if (damping_order_ > 0) return observe_damping(h);
  // Means, since the largest component of a mode changes as it turns.
  for (const int row : {0, 1})
    mean_errors_[row] += bdf::kErrorFilter * (errors[row] - mean_errors_[row]);
  const bool is_held = order > 2 && mean_errors_[0] > bdf::kLeastHoldingError &&
                       mean_errors_[1] < bdf::kUnresolved * mean_errors_[0];
  held_steps_ = is_held ? held_steps_ + 1 : std::max(held_steps_ - 2, 0);
  if (held_steps_ <= 1 || h > bdf::kSteadyBand * held_step_ || bdf::kSteadyBand * h < held_step_) {
    held_steps_ = std::min(held_steps_, 1);
    held_step_ = h;
  }
  if (held_steps_ < bdf::kHeldStepsToAct * reluctance_) return;
  // If it comes back, the solution itself may oscillate, or need steps of just that length.
  if (h < 3 * last_damped_step_) reluctance_ = std::min(3 * reluctance_, bdf::kMostReluctance);
  last_damped_step_ = h;
  held_steps_ = 0;
  damping_order_ = 1;
}

void StabilityWatch::observe_damping(double h) {
  // Beyond this every order is stable again.
  const bool has_escaped = h > bdf::kEscapeGrowth * last_damped_step_;
  block_ += h;
  if (++steps_in_block_ < bdf::kBlockSteps && !has_escaped) return;
  steps_in_block_ = 0;
  const double before = std::exchange(last_block_, std::exchange(block_, 0));
  // The step grows in jumps, so one block without any says little.
  idle_blocks_ = last_block_ > bdf::kLeastGrowthOfBlock * before ? 0 : idle_blocks_ + 1;
  if (idle_blocks_ < bdf::kIdleBlocksToStop && !has_escaped) return;
  last_block_ = 0;
  idle_blocks_ = 0;
  damping_order_ = damping_order_ == 1 && !has_escaped ? 2 : 0;
}

}  // namespace ridc
