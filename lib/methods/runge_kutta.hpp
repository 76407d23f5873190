#pragma once

#include "methods/predictor.hpp"
#include "numerics/tableaus.hpp"

namespace ridc {

// An explicit Runge-Kutta pair under the elementary controller.
class RungeKuttaPredictor final : public Predictor {
 public:
  RungeKuttaPredictor(LevelContext& context, const Tableau& tableau);

 private:
  void step() override;
  Assessment assess() override;
  std::span<const double> stage_times() const override { return stage_times_; }
  Vec advance(const Tableau::Row& weights, int stages);

  const Tableau& tableau_;
  Tableau::Row stage_times_;
  std::array<Vec, Tableau::kMaxStages + 1> slopes_;
};

}  // namespace ridc
