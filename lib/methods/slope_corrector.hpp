#pragma once

#include "methods/corrector.hpp"
#include "methods/method_spec.hpp"

namespace ridc {

// The explicit corrector on a shared grid:
//
//   y(n+1) = y(n) + integral of A(f - f_below) + integral of Q(f_below)
//
// Q interpolates around the step, and A extrapolates the last `gain` differences. One difference
// makes it the Euler corrector, and several the Adams corrector.
class SlopeCorrector final : public SharedGridCorrector {
 public:
  // On a given grid it starts by one-step formulas and carries its round-off forward.
  explicit SlopeCorrector(const Recipe& recipe);

  void restart(const History& solution, const Restart& how) override;

 private:
  void step() override;
  Combination estimate() override;
  void add_quadrature_error(Combination& sum) const;
  Vec compensated_state(Combination& change);

  bool given_grid_;
  Vec round_off_;
};

}  // namespace ridc
