#pragma once

#include "methods/first_order/first_order.hpp"
#include "methods/global_error/error_level.hpp"
#include "methods/runge_kutta/runge_kutta_step.hpp"

namespace ridc {

// A global error level whose parts are steps of Dormand-Prince 8(5,3). By itself it has no cheaper
// step, which suits a level below that no stencil on its grid would beat.
class OneStepErrorLevel : public ErrorLevel {
 public:
  OneStepErrorLevel(LevelContext& context, const CorrectorShape& shape, bool given_grid)
      : ErrorLevel(context, shape, given_grid) {}

 protected:
  // Adds the integral of the slopes below over the step. False if no stencil can be trusted with
  // it.
  bool add_slopes_below(Combination& sum) const;

 private:
  Vec step_part(const Node& from, Node& to, double step_start) override;
  // The estimate may be large in one component's tolerance, and the noise of another feed it.
  Parts parts() const override { return {7, 0.01, 0.01}; }
};

// Adams-Moulton on the error equation, iterated once: the steps were chosen for another formula,
// and may be three times too long for Adams-Bashforth alone to be stable.
class AdamsErrorLevel final : public OneStepErrorLevel {
 public:
  using OneStepErrorLevel::OneStepErrorLevel;

 private:
  Vec step_by_stencil() override;
};

// One more call of the user's stepper, lifted to second order by the trapezoidal rule.
class StepperErrorLevel final : public OneStepErrorLevel {
 public:
  StepperErrorLevel(LevelContext& context, const CorrectorShape& shape, bool given_grid,
                    FirstOrderStep step);

  void restart(const History& solution, const Restart& how) override;

 private:
  Vec step_by_stencil() override;
  Vec shortfall();

  FirstOrderStep step_;
  // First order would not carry its error over a long run. It makes up for each step over the next
  // two; in one, an explicit stepper would lose half its stability.
  std::array<Vec, 2> shortfalls_;
  Vec last_result_;
};

}  // namespace ridc
