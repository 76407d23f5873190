#pragma once

#include <array>

#include "methods/global_error/error_level.hpp"
#include "nonlinear/newton.hpp"

namespace ridc {

// The global error level of the implicit methods. With P the polynomial through the states below,
// it solves the error equation
//
//   e' = f(t, P + e) - P'
//
// by a Runge-Kutta method, and so calls f inside the step. A stencil alone would magnify the rough
// part of the error below, which Newton's iterations and changes of order leave, beyond that error.
class StiffErrorLevel final : public ErrorLevel {
 public:
  // `accuracy` is that of Newton's iteration.
  StiffErrorLevel(LevelContext& context, const CorrectorShape& shape, const LinearSetting& linear,
                  double accuracy);

  void restart(const History& solution, const Restart& how) override;

  static constexpr int kStages = 6;
  using StageWeights = std::array<double, kStages>;

 private:
  Vec step_part(const Node& from, Node& to, double step_start) override;
  // In a fast transition the estimate is huge for a while, and noise in proportion would outlast
  // it.
  Parts parts() const override { return {3, 0.07, 0.1}; }
  const ResidualScale* residual_scale() const override { return &newton_.residual_scale(); }
  Stencil polynomial_nodes() const;

  Newton newton_;
  double faulted_until_ = kInfinity;  // the end of the last step in which a part failed
};

}  // namespace ridc
