#include "methods/bdf/stability_watch.hpp"

#include <algorithm>
#include <utility>

namespace ridc {
namespace {

// On a mode that turns by x radians a step, the next lower order's error is about 1.3 / x times as
// large. No order is unstable for long below x = 0.6.
constexpr double kUnresolved = 2.3;
constexpr int kHeldStepsToAct = 80;
constexpr int kBlockSteps = 16;
constexpr int kIdleBlocksToStop = 2;
constexpr int kMostReluctance = 81;

}  // namespace

void StabilityWatch::observe(int order, double h, const ErrorSizes& errors) {
  if (damping_order_ > 0) return observe_damping(h);
  // Means, since the largest component of a mode changes as it turns.
  for (const int row : {0, 1}) mean_errors_[row] += 0.2 * (errors[row] - mean_errors_[row]);
  const bool is_held =
      order > 2 && mean_errors_[0] > 0.03 && mean_errors_[1] < kUnresolved * mean_errors_[0];
  held_steps_ = is_held ? held_steps_ + 1 : std::max(held_steps_ - 2, 0);
  if (held_steps_ <= 1 || h > 1.3 * held_step_ || 1.3 * h < held_step_) {
    held_steps_ = std::min(held_steps_, 1);
    held_step_ = h;
  }
  if (held_steps_ < kHeldStepsToAct * reluctance_) return;
  // If it comes back, the solution itself may oscillate, or need steps of just that length.
  if (h < 3 * last_damped_step_) reluctance_ = std::min(3 * reluctance_, kMostReluctance);
  last_damped_step_ = h;
  held_steps_ = 0;
  damping_order_ = 1;
}

void StabilityWatch::observe_damping(double h) {
  // Beyond this every order is stable again.
  const bool has_escaped = h > 15 * last_damped_step_;
  block_ += h;
  if (++steps_in_block_ < kBlockSteps && !has_escaped) return;
  steps_in_block_ = 0;
  const double before = std::exchange(last_block_, std::exchange(block_, 0));
  // The step grows in jumps, so one block without any says little.
  idle_blocks_ = last_block_ > 1.02 * before ? 0 : idle_blocks_ + 1;
  if (idle_blocks_ < kIdleBlocksToStop && !has_escaped) return;
  last_block_ = 0;
  idle_blocks_ = 0;
  damping_order_ = damping_order_ == 1 && !has_escaped ? 2 : 0;
}

}  // namespace ridc
