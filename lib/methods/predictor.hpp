#pragma once

#include <memory>

#include "methods/discontinuity_search.hpp"
#include "methods/method.hpp"
#include "methods/pulse_guard.hpp"
#include "methods/zero_crossing.hpp"

namespace ridc {

// The steps on a smooth f seldom miss the tolerance by more.
constexpr double kSuspectError = 3;

// Level 0. It chooses the grid; a family supplies the step and its error estimate.
class Predictor : public Method {
 public:
  // What it has learnt of where f is not smooth. A window that takes its place goes on with them.
  struct Precautions {
    DiscontinuitySearch search;
    ZeroCrossingCheck crossings;
  };
  Precautions& precautions() { return precautions_; }
  // What it has learnt of how far apart such places are. That outlasts a rewind.
  PulseGuard& pulse_guard() { return pulse_guard_; }

  void restart(const History& solution, const Restart& how) override;
  void rest() override;
  void begin(const Segment& segment) final;
  void attempt() final;
  bool needs_advice() const final { return advice_lag_ > 0 && unadvised_ > advice_lag_; }
  void take_advice(double step_limit) final;
  Attempt judge(Node& node) final;
  void take_burst(const Burst& burst, std::int64_t& taken) final;
  const History* history() const final { return &history_; }

  // It waits for the top level's advice once it is more than `advice_lag` nodes ahead of it. If it
  // `stands_alone`, a corrector may leave a step as it is, and it marks those where f is not
  // smooth.
  void join(int advice_lag, bool stands_alone) {
    advice_lag_ = advice_lag;
    stands_alone_ = stands_alone;
  }

  // For a method whose steps other levels share; see PredictorSpec.
  virtual std::unique_ptr<Method> make_evaluator(LevelContext& /*context*/) { return nullptr; }

 protected:
  struct Assessment {
    double error;              // accepted up to 1
    double ratio;              // of the next step to this one
    bool may_be_rough = true;  // if the error is large
  };

  Predictor(LevelContext& context, int depth, bool keep_states, FirstStepRule first_step);

  // Fills in trial_'s state, slope and order, given its time.
  virtual void step() = 0;
  // A step that is shared goes in rounds. While `is_midway_`, each attempt is one more call of
  // `step`, after which this says whether another must follow.
  virtual bool next_round() { return false; }
  virtual Assessment assess() = 0;
  // Called once the trial is accepted, before it is published.
  virtual void finish_trial() {}
  // Called once the trial is node 0 of the history.
  virtual void accepted(const Node& /*node*/) {}

  virtual int next_order() const { return 0; }
  // Whether its step and order are still rising from those of a start.
  virtual bool is_starting() const { return false; }
  // A multistep formula starts at order 1, whose steps may be shorter than the user allows. Until
  // it has its history it then takes them by a one-step formula, which returns its error.
  virtual bool lacks_history() const { return false; }
  virtual double step_without_history() { return kInfinity; }
  // Where it calls f, as shares of the step.
  virtual std::span<const double> stage_times() const;

  bool reaches_horizon() const { return trial_.t == segment_.horizon; }
  bool ends_segment() const { return reaches_horizon() || segment_.steps == 1; }
  bool near_discontinuity() const { return precautions_.search.active(); }
  bool adaptive() const { return steps_.adaptive(); }
  // The assessment of a step on a given grid, where only a fault rejects.
  Assessment unchecked() { return {context_.agree() ? 0 : kInfinity, 1}; }

  LevelContext& context_;
  History history_;
  Node trial_;
  int rejections_ = 0;  // in a row
  bool is_midway_ = false;

 private:
  bool searches() const { return stands_alone_ || !context_.tolerance_overridden; }

  void keep_calls_close();
  void watch_for_kinks(double error);
  Attempt decide();
  bool is_calm(double h) const;
  Assessment assess_at_min_step(const Assessment& first);

  StepController steps_;
  Precautions precautions_;
  PulseGuard pulse_guard_;
  FirstStepRule first_step_rule_;
  Segment segment_;
  int advice_lag_ = 0;
  bool stands_alone_ = false;
  std::int64_t unadvised_ = 0;
  double step_limit_ = kInfinity;
};

// An implicit level's states are ones that f has not seen. When f first refuses one, the last few
// are given up, and from then on it is shown every state.
void go_back_at_first_refusal(const LevelContext& context, double t, double h);

// The local error of a first-order step to `trial`. It comes from the states, whose errors
// stiffness does not magnify, unless there is only one.
Combination first_order_estimate(const History& history, const Node& trial);

}  // namespace ridc
