#pragma once

#include <optional>

#include "methods/interpolant.hpp"

#include "solver/clock_guard.hpp"

#include "solver/sign_guard.hpp"
#include "solver/stagnation_guard.hpp"
#include "solver/step_after_jump.hpp"
#include "solver/switching.hpp"

namespace ridc {

// The stream of corrected steps from one method. It divides the way into segments, and resets,
// rewinds or restarts the levels between them.
class Run {
 public:
  Run(const Settings& settings, const Surroundings& surroundings);

  bool switches() const { return switching_.switches(); }
  const StepSettings& stepping() const { return stepping_; }
  const Warning& warning() const { return own_context().warning; }
  Problem& problem() const { return problem_; }
  const Plan& plan() const { return switching_.active().plan; }
  Pipeline& pipeline() const { return switching_.active().pipeline; }
  int active_levels() const { return active_levels_; }

  // These three need a closed scheduler. `error` is the global error so far, or null if unknown.
  void start(double t, const double* y, const double* error, double grid_origin, bool keeps_phase);
  void follow_step_settings();
  void look_no_further(double horizon, double direction);

  // It refers to the run's own vectors.
  SavedRun saved() const;
  // In the place of `start`, for a run that is new.
  void resume(const SavedRun& saved);

  // Brings the levels to rest for a jump at t. The last step can still be read until `jump`.
  void halt(double t, double horizon);
  // While it is halted: y', and y as a mass matrix corrects it. Empty if f refuses that state.
  Vec slope_at(double t, Vec& y);
  // Goes on from a new state. `longest_step` bounds the first step.
  void jump(double t, const double* y, const double* error, bool has_acted, double longest_step);

  // Goes on from the last node in the other phase.
  [[gnu::noinline]] void switch_phase();
  // The same though no step has asked for it, and for long enough to tell.
  void try_stiff_phase() {
    switching_.begin_trial();
    switch_phase();
    pulses_.forget_kinks_in_state();
  }
  // The time since which this phase has run.
  double phase_start() const { return phase_start_; }
  // With a mass matrix, corrects a start before anything reads it. Throws if it cannot.
  void make_consistent(double horizon, double direction);

  // Takes one more step towards `horizon`. False if a cancel came first. Throws on failure.
  bool advance(double horizon);
  // How many steps of the stepper the last one spans.
  std::int64_t stepper_steps() const {
    return std::max<std::int64_t>(
        plan().has_window ? 1 : solution_[-1].steps_to_reset - solution_[0].steps_to_reset, 1);
  }
  // Whether no step is needed to get from the last node to t.
  bool reaches(double t, double direction) const;

  // Whether the algebraic equations fail to determine their components on steps of h.
  bool has_high_index(double h);

  double direction() const { return direction_; }
  double start_time() const { return start_time_; }
  // The last t that the steps have reached.
  double time() const { return problem_.clock.reached(solution_[0].t, direction_); }
  // Node 0 ends the last step. Its times are those of the problem's clock.
  const History& solution() const { return solution_; }
  bool has_step() const { return solution_.behind() > 0; }
  // Must come before that is used inside the step, if the method has put its dense output off.
  // It returns the way to a pulse that the step is then found to have passed over.
  Interval complete_step(bool may_call_f);
  // Gives that step up, for shorter ones that land in the pulse if there is one.
  void take_back_step(const Interval& pulse);
  Interpolant last_step(bool of_error_level = false) const;
  // Of the solution there. It is formed once for each step, and lasts until the run changes.
  const Interpolator& interpolator() const {
    if (!interpolator_) [[unlikely]]
      interpolator_.emplace(last_step());
    return *interpolator_;
  }

 private:
  LevelContext& own_context() const { return pipeline().own_context(); }
  std::optional<ConsistentStart>& consistent_start() const {
    return switching_.active().consistent_start;
  }
  void shape_solution(const Plan& plan);
  void begin_at(double t, const double* y, const double* error = nullptr);
  void take_step_settings();
  void limit_calls(double t, double horizon);
  void ready_levels(int count);
  void apply_step_settings();
  bool take_node(double horizon);
  bool needs_stiff_phase(const Fault& fault) const;

  [[gnu::noinline]] void begin_segment(double horizon);
  void start_cold();
  void resolve_seeds(const Node& start, const Vec& slope);
  // Gives a state its slope, and corrects it if a mass matrix needs that. False after a fault.
  bool complete_start(double t, Vec& y, Vec& slope);
  // Goes back to the last node; a step of 0 repeats the last one.
  void rewind(double step = 0);
  // The same, with the step and the order that the stepper had chosen for the next.
  void rewind_and_go_on();
  void retry(const Fault& fault, double step);
  // Drops the history before the next step. The levels must be at rest.
  void start_afresh();
  bool awaits_node() const;
  bool is_verified() const;
  bool is_taken_back() const;
  // True if that took a step.
  [[gnu::noinline]] bool recover(Fault fault);
  double shortest_step() const;
  void adapt_levels();
  // True if the step to the next node is given up for the sake of a non-negative component.
  [[gnu::noinline]] bool goes_back_from_negative();

  // Where the steps are too short for t, or for the state, to tell.
  double elapsed() const;
  bool can_shift_clock() const;
  void shift_clock(double origin);
  bool refine_clock(double step);
  double jump_resolution() const;
  bool retry_below_round_off(const Fault& fault, double floor);
  ClockGuard::Place place() const;
  [[gnu::noinline]] void count_time_from(double origin);
  [[gnu::noinline]] void check_stage_times();
  bool pass_jump(double h, double reach);
  bool pass_stagnation();
  [[gnu::noinline]] bool act_on(StagnationGuard::Finding finding, double h);
  void follow_rtol_floor();

  const Settings& settings_;

  StepSettings stepping_;
  std::vector<double> breaks_;  // its break points and the times of its impulses
  std::size_t place_in_breaks_ = 0;
  std::size_t place_in_declared_ = 0;

  Problem& problem_;
  PulseGuard& pulses_;
  LevelAtols atols_;
  Switching switching_;
  History solution_;
  mutable std::optional<Interpolator> interpolator_;

  std::optional<Restart> restart_;  // due before the next segment
  bool in_segment_ = false;

  bool step_is_current_ = false;  // f would still be called as it was for the last step
  Segment segment_;
  double grid_origin_ = 0;
  double direction_ = 1;
  double start_time_ = 0;
  double restart_time_ = 0;  // of the last start or rewind
  double phase_start_ = 0;
  int active_levels_ = 0;
  double last_retry_step_ = kInfinity;
  StepAfterJump step_after_jump_;
  DiscontinuitySearch saved_search_;
  SignGuard signs_;
  ClockGuard clock_;
  StagnationGuard stagnation_;
};

}  // namespace ridc
