#pragma once

#include <array>

#include "methods/corrector.hpp"
#include "methods/newton.hpp"

namespace ridc {

// The global error level of the implicit methods. With P the polynomial through the states below,
// it solves the error equation
//
//   e' = f(t, P + e) - P'
//
// by a Runge-Kutta method, and so calls f inside the step. A stencil alone would magnify the rough
// part of the error below, which Newton's iterations and changes of order leave, beyond that error.
class StiffObserver final : public SharedGridCorrector {
 public:
  // `accuracy` is that of Newton's iteration.
  StiffObserver(LevelContext& context, const CorrectorShape& shape, const LinearSetting& linear,
                double accuracy);

  void restart(const Trail& solution, const Restart& how) override;

  static constexpr int kStages = 6;
  using StageWeights = std::array<double, kStages>;

 private:
  void step() override;
  Combination estimate() override;

  Newton newton_;
  Stencil stencil_;
  std::array<Weights, kStages> derivatives_{};  // of P, as weights on the stencil
  std::array<Vec, kStages> slopes_;
};

}  // namespace ridc
