#pragma once

#include "methods/global_error/error_level.hpp"
#include "methods/method_spec.hpp"
#include "methods/radau/collocation.hpp"

namespace ridc {

// The same formula on the halves of each part. Their distance from one step over the whole part
// gives the noise.
class RadauErrorLevel final : public ErrorLevel {
 public:
  RadauErrorLevel(LevelContext& context, const CorrectorShape& shape, const LinearSetting& linear,
                  bool given_grid);

  void restart(const History& solution, const Restart& how) override;

 private:
  Vec step_part(const Node& from, Node& to, double step_start) override;
  Parts parts() const override { return {5, 0.07, 0.01}; }
  const ResidualScale* residual_scale() const override { return &collocation_.residual_scale(); }
  bool take_step(const Node& from, Node& to, double step_start);

  Collocation collocation_;
  bool given_grid_;
};

// It suits any one-step method that keeps inner states.
extern const ErrorLevelSpec kRadauErrorLevel;

}  // namespace ridc
