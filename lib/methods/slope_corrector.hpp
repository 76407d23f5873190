#pragma once

#include "methods/corrector.hpp"

namespace ridc {

// The explicit corrector on a shared grid:
//
//   y(n+1) = y(n) + integral of A(f - f_below) + integral of Q(f_below)
//
// Q interpolates around the step, and A extrapolates the last `gain` differences. One difference
// makes it the Euler corrector, and several the Adams corrector.
class SlopeCorrector final : public SharedGridCorrector {
 public:
  // On a `given_grid` it starts by one-step formulas and carries its round-off forward.
  SlopeCorrector(LevelContext& context, const CorrectorShape& shape, bool given_grid);

  void restart(const Trail& solution, const Restart& how) override;

 private:
  void step() override;
  Combination estimate() override;
  bool step_independently() override;
  void extrapolate();
  void iterate();
  void add_moulton_change(Combination& sum, double state, double error) const;
  void add_differences(Combination& sum, const Stencil& stencil, double state, double error) const;
  void add_quadrature_error(Combination& sum) const;
  bool uses_one_step() const;
  Vec compensated_state(Combination& change);

  bool given_grid_;
  Vec round_off_;
  Vec first_slope_;  // before the iteration
};

// Adds the integral over [a, b] of the slopes on `stencil`, times `state` and `error`, to the
// state row and the first error row.
void add_quadrature(Combination& sum, const Trail& trail, const Stencil& stencil, double a,
                    double b, double state, double error = 0);

}  // namespace ridc
