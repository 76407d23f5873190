#pragma once

#include "legacy/hairer/engine_matrices.hpp"
#include "legacy/hairer/linearisation.hpp"
#include "legacy/hairer/stepper.hpp"
#include "legacy/nordsieck.hpp"

namespace ridc::legacy::hairer {

// libridc's own solver as a stepper, for more cores and for what defeats the lean ones.
class EngineStepper final : public Stepper {
 public:
  explicit EngineStepper(Model& model);

  // A null `system` stands for a problem that is not stiff. Unless the run `is_watched`, one step
  // goes to its end.
  void set_up(const StepRules& rules, const Tolerances& tolerances, const Linearisation* system,
              int cores, bool is_watched);
  void start(double from, const double* state, double first_step) override;
  Integer step() override;
  bool publish(double* /*dense_array*/) override { return false; }
  double value(std::size_t i, double at) override;

  void add_counts_to(Counts& counts);

 private:
  struct Piece {
    std::vector<double> columns;
    Nordsieck polynomial;
  };

  int step_and_keep(double target);

  Engine engine_;
  EngineMatrices matrices_;
  std::vector<double> state_;
  std::vector<double> scratch_;
  double x_end_ = 0;
  bool is_adams_ = false;
  bool is_watched_ = false;
  std::int64_t steps_shown_ = 0;
  std::vector<Piece> pieces_;  // the first `piece_count_` make up the step that SOLOUT sees
  std::size_t piece_count_ = 0;
};

}  // namespace ridc::legacy::hairer
