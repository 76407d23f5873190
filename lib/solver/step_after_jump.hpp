#pragma once

#include <optional>

#include "methods/history.hpp"

namespace ridc {

// Jumps are mostly alike, so the first step after the last one tells that after the next.
class StepAfterJump {
 public:
  explicit StepAfterJump(double learnt = 0) : learnt_(learnt) {}

  // 0: none is known.
  double learnt() const { return learnt_; }
  double propose(double bound) {
    bound_ = bound;
    return std::min(learnt_, bound);
  }
  // Takes every step.
  void observe(const History& solution) {
    if (!bound_) [[likely]]
      return;
    const Node& first = solution[0];
    const double h = std::abs(first.t - solution[-1].t);
    const double next = h * std::min<double>(first.next_ratio, kGrowth);
    const bool was_cut_short = first.ends_segment || 2 * h > *bound_;
    if (!was_cut_short || next > learnt_) learnt_ = next;
    if (h < kShortestGuide * smallest_step(first.t)) learnt_ = 0;
    bound_.reset();
  }

 private:
  static constexpr double kGrowth = 4;
  // In the smallest steps. One that round-off has set is no guide.
  static constexpr double kShortestGuide = 1e3;

  double learnt_;
  std::optional<double> bound_;  // until the step after a jump is taken
};

}  // namespace ridc
