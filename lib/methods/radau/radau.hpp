#pragma once

#include "methods/predictor.hpp"
#include "methods/radau/collocation.hpp"

namespace ridc {

// The share of the tolerance at which Newton's iteration stops. The tighter the tolerance, the
// further the nodes are within it.
double collocation_accuracy(const Tolerance& tolerance);

// Radau IIA with variable step. Any other levels are its evaluators, which share each step's work.
class Radau final : public Predictor {
 public:
  Radau(LevelContext& context, const LinearSetting& linear);

  void restart(const History& solution, const Restart& how) override;
  std::unique_ptr<Method> make_evaluator(LevelContext& context) override;
  int hand_out(Node& job) override;
  bool needs_feedback() const override { return answers_ < jobs_; }
  int feedback_level() const override { return answers_ + 1; }
  void take_feedback(Node&& answer) override;

 private:
  void step() override;
  bool next_round() override;
  Assessment assess() override;
  void finish_trial() override;
  std::span<const double> stage_times() const override {
    return std::span(radau::kNodes).subspan(1);
  }

  void add_output_error(Combination& sum) const;
  double next_ratio(double error, double h) const;
  double ratio_to_leap(double h);

  Collocation collocation_;
  bool has_begun_ = false;  // the step in hand, of which a round has been handed out
  int jobs_ = 0;            // of the round in hand
  int answers_ = 0;
  Fault stop_;  // that an evaluator's callback has asked for

  // Of the last accepted step. A step of 0: there is none.
  double last_step_ = 0;
  double last_error_ = 0;
  int short_steps_ = 0;  // in a row, whose stages t cannot tell apart
};

}  // namespace ridc
