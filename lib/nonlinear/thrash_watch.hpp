#pragma once

#include <cmath>
#include <optional>

#include "nonlinear/tuning.hpp"
#include "problem/level_context.hpp"

namespace ridc {

// A matrix may pass its rehearsals on steps that it has made tiny, and fail only in the recoveries
// between them, which make the policy forget. This outlasts those, and sees the Jacobians pile up.
class ThrashWatch {
 public:
  bool is_hopeless(const LevelContext& context, double t) {
    const Mark now = {context.counted(RIDC_JACOBIANS), context.counted(RIDC_ACCEPTED_STEPS), t};
    if (!mark_ || now.steps < mark_->steps) mark_ = now;
    const std::int64_t steps = now.steps - mark_->steps;
    if (steps < nonlinear::kStepsOfThrashing) return false;
    const Mark last = *std::exchange(mark_, now);
    const double pace = std::abs(t - last.t) / static_cast<double>(steps);
    return now.jacobians - last.jacobians > nonlinear::kJacobiansPerStepOfThrashing * steps &&
           context.problem().span > nonlinear::kMostStepsAtThatPace * pace;
  }

 private:
  struct Mark {
    std::int64_t jacobians;
    std::int64_t steps;
    double t;
  };
  std::optional<Mark> mark_;
};

}  // namespace ridc
