#pragma once

#include "methods/predictor.hpp"
#include "numerics/dop853_extension.hpp"
#include "numerics/tableaus.hpp"

namespace ridc {

// Dormand and Prince's pair of order 8, with Hairer's error estimate and dense output. It is for a
// cheap f, so its stages are unrolled when it is compiled.
class Dop853 final : public Predictor {
 public:
  explicit Dop853(LevelContext& context);

  void restart(const History& solution, const Restart& how) override;
  Interval complete(const Node& from, Node& to, bool may_call_f) override;

 private:
  using Stages = std::array<double*, dop853::kStages>;

  void step() override;
  Assessment assess() override;
  void finish_trial() override;
  std::span<const double> stage_times() const override {
    return std::span(kDormandPrince.c).first(kDormandPrince.stages);
  }

  double next_ratio(double log_error, double h) const;
  void interpolate_extra_stages(const Stages& stages);
  Interval find_pulse(const Stages& stages, const Node& from, double to);

  std::array<Vec, 20> storage_;
  double* stage_state_;   // once a trial is assessed, what `usual_excess_` would become
  double* usual_excess_;  // by how much the early stages have lately stood out
  Stages stages_{};
  // Those of the last accepted step, which ended at `accepted_state_`.
  Stages accepted_stages_{};
  Vec accepted_state_;

  // Of the last accepted step. A step of 0: there is none.
  double last_step_ = 0;
  double last_log_error_ = 0;
};

}  // namespace ridc
