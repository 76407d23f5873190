#pragma once

#include <optional>

#include "methods/discontinuity_search.hpp"
#include "methods/first_step.hpp"
#include "methods/pulse_guard.hpp"
#include "methods/stepper.hpp"
#include "methods/zero_crossing.hpp"

namespace ridc {

// The steps on a smooth f seldom miss the tolerance by more.
constexpr double kSuspectError = 3;

// A stepper that judges each step by itself. A family supplies the step and its error estimate.
class Predictor : public Stepper {
 public:
  // What it has learnt of where f is not smooth. A window that takes its place goes on with them.
  struct Discontinuities {
    double longest_step = 0;  // accepted
    DiscontinuitySearch search;
    ZeroCrossingCheck crossings;
  };

  void restart(const History& solution, const Restart& how) override;
  void begin(const History& solution, const Segment& segment) override;
  void advance(Node& node) override;
  void limit_step(double step_limit) final { coming_limit_ = step_limit; }
  const DiscontinuitySearch& search() const final { return discontinuities_.search; }

  // Must come before all else. `pulses` outlasts it. If it `stands_alone`, a corrector may leave a
  // step as it is, and it marks those where f is not smooth.
  void join(PulseGuard& pulses, bool stands_alone) {
    pulse_guard_ = &pulses;
    stands_alone_ = stands_alone;
  }

 protected:
  struct Assessment {
    double error;              // accepted up to 1
    double ratio;              // of the next step to this one
    bool may_be_rough = true;  // if the error is large
  };

  Predictor(LevelContext& context, int depth, bool keep_states, FirstStepRule first_step);

  // The two halves of a try at a step. If `judge` accepts it, it is node 0 of the history.
  void attempt();
  bool judge();

  // Fills in trial_'s state, slope and order, given its time.
  virtual void step() = 0;
  virtual Assessment assess() = 0;
  // Called once the trial is accepted, before it is published.
  virtual void finish_trial() {}
  // Called once the trial is node 0 of the history.
  virtual void accepted(const Node& /*node*/) {}

  virtual int next_order() const { return 0; }

  // A multistep formula starts at order 1, whose steps may be shorter than the user allows. Until
  // it has its history it then takes them by a one-step formula, which returns its error.
  virtual bool lacks_history() const { return false; }
  virtual double step_without_history() { return kInfinity; }
  // Where it calls f, as shares of the step.
  virtual std::span<const double> stage_times() const;
  // Where an earlier step may have.
  virtual std::span<const double> landing_times() const { return stage_times(); }

  Discontinuities& discontinuities() { return discontinuities_; }
  PulseGuard& pulse_guard() { return *pulse_guard_; }
  double horizon() const { return segment_.horizon; }
  bool reaches_horizon() const { return trial_.t == segment_.horizon; }
  bool ends_segment() const { return reaches_horizon() || segment_.steps == 1; }
  bool near_discontinuity() const { return discontinuities_.search.active(); }
  bool adaptive() const { return steps_.adaptive(); }
  // The assessment of a step on a given grid, where only a fault rejects.
  Assessment unchecked() { return {context_.agree() ? 0 : kInfinity, 1}; }

  LevelContext& context_;
  History history_;
  Node trial_;
  int rejections_ = 0;  // in a row

 private:
  bool searches() const { return stands_alone_ || !context_.tolerance_overridden; }

  void keep_calls_close();
  PulseGuard::Step trial_step(double error) const;
  void watch_for_kinks(double error);
  void vote();
  Attempt decide();
  Assessment assess_at_min_step(const Assessment& first);

  StepController steps_;
  Discontinuities discontinuities_;
  PulseGuard* pulse_guard_ = nullptr;
  FirstStepRule first_step_rule_;
  Segment segment_;

  bool stands_alone_ = false;

  double longest_first_step_ = kInfinity;
  double step_limit_ = kInfinity;
  bool has_stepped_ = false;            // since the last attempt
  std::optional<double> coming_limit_;  // it holds once the step in hand has been tried
};

// An implicit level's states are ones that f has not seen. When f first refuses one, the last few
// are given up, and from then on it is shown every state.
void go_back_at_first_refusal(const LevelContext& context, double t, double h);

// The local error of a first-order step to `trial`. It comes from the states, whose errors
// stiffness does not magnify, unless there is only one.
Combination first_order_estimate(const History& history, const Node& trial);

}  // namespace ridc
