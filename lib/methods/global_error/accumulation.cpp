#include "methods/global_error/accumulation.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/step_control.hpp"

namespace ridc {
namespace {

// Up to four turns, the margin that each step keeps is enough.
constexpr double kShortRun = 25;  // radians
// A damped error sets new records too, but seldom by this factor.
constexpr double kGrowth = 1.5;
// An error that lasts may cancel for a while. It counts as damped once the run has become this
// many times as long without its growing.
constexpr double kPatience = 16;
// The steps times the radians that the margin of each step covers.
constexpr double kCoveredByMargin = 1000;
// When the error changes its sign, this share of its peak may be left of the level's own. That
// matters only where it can exceed the tolerance.
constexpr double kLeftOfPeak = 0.2;
// Sizes swing within a turn, so the largest of about this many radians count.
constexpr double kMemory = 10;
// In one step, of an estimate that is over the tolerance.
constexpr double kLastingGrowth = 1.01;

}  // namespace

void Accumulation::add_step(double change, double state, double estimate, double rtol) {
  lasting_estimate_ =
      std::max(kLastingGrowth * std::min(lasting_estimate_, estimate), rtol * state);
  ++steps_;
  path_ += change;
  if (state == 0) return;
  largest_state_ = std::max(largest_state_, state);
  radians_ = path_ / largest_state_;
  const double fading = std::exp(-change / std::max(state, recent_state_) / kMemory);
  recent_state_ = std::max(state, fading * recent_state_);
  recent_estimate_ = std::max(estimate, fading * recent_estimate_);
  mean_estimate_ += (1 - fading) * (estimate - mean_estimate_);
  largest_mean_ = std::max(largest_mean_, mean_estimate_);
  if (estimate <= kGrowth * peak_estimate_) return;
  peak_estimate_ = estimate;
  radians_at_peak_ = radians_;
}

bool Accumulation::is_long() const {
  return radians_ > kShortRun && radians_ < kPatience * radians_at_peak_;
}

double Accumulation::thinning() const {
  return is_long() ? std::min(kCoveredByMargin / (steps_ * radians_), 1.0) : 1;
}

double Accumulation::drift(double rtol, bool iterates) const {
  if (!is_long() || recent_estimate_ == 0) return 0;
  // Rounding errors add up as a random walk. But an iteration leaves out whatever is below its
  // round-off, step after step with the same sign.
  const double round_off = kEpsilon * (iterates ? 8 * steps_ : std::sqrt(steps_)) * radians_;
  const double peak = largest_mean_ / largest_state_;
  const double left = peak > rtol ? kLeftOfPeak * peak : 0;
  return (round_off + left) * recent_state_ / recent_estimate_;
}

}  // namespace ridc
