#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "solver/cancellation.hpp"
#include "solver/effort_watch.hpp"
#include "solver/error_watch.hpp"
#include "solver/event_log.hpp"
#include "solver/events.hpp"
#include "solver/jumps.hpp"
#include "solver/kept_solution.hpp"
#include "solver/run.hpp"
#include "solver/sensitivity_columns.hpp"
#include "solver/switch_watch.hpp"

namespace ridc {

// The times at which a call is to deliver states, and where to put them.
struct Outputs {
  std::span<const double> times;  // in the run's direction; the last one is the target
  double* states = nullptr;       // n values for each
  double* errors = nullptr;
  bool single_step = false;  // return after one step, if that comes first
  std::int64_t written = 0;
};

// Those of the last call's outputs, one after another.
struct OutputSensitivities {
  std::vector<double> times;
  std::vector<double> values;
  std::vector<double> errors;  // empty unless the call wrote errors
};

// The user's place on the solution. It moves along the run's steps, delivering outputs and
// events, and keeps the last good state whatever happens.
class Solver {
 public:
  Solver(std::size_t n, Bound<ridc_rhs_fn> f, double t0, const double* y0,
         Problem* parent = nullptr);
  // A new solver at the time of `parent`, with its f, events and settings but for one core.
  Solver(Solver& parent, const double* y0, const Membership& membership);
  bool is_member() const { return problem_.membership.member >= 0; }

  // Makes it one of several ranks, before any other call.
  void distribute(std::unique_ptr<Ranks> ranks);
  Ranks& ranks() const { return *ranks_; }

  const Settings& settings() const { return settings_; }
  Settings& change_settings();
  void set_events(EventSetting setting);
  void allow_event_gaps(bool allowed);
  void set_action(Bound<ridc_action_fn> action);
  void set_parameters(std::span<const double> values);
  void set_sensitivities(SensitivitySetting setting);
  void set_adjoint(Bound<ridc_vjp_fn> vjp);
  void reinit(double t, const double* y);
  // The same, but the sensitivities keep what follows y there.
  void reinit_whole(double t, const double* whole);
  // Those of the sensitivities, for a run to `horizon`, if they have none yet.
  void fix_scales(double horizon);
  Jumps::Memory& jumps() { return jumps_.memory; }

  // Returns RIDC_OK, RIDC_EVENT or RIDC_CANCELLED; throws Error or LevelFailure.
  int advance(Outputs& outputs);
  // Throws what `advance` would refuse, and changes nothing.
  void check_request(std::span<const double> times) const;
  // Throws on every rank unless all make the same call. `kind` tells calls apart.
  void check_ranks_agree(std::span<const double> times, double kind);
  // For a call that will never return. It keeps the place reached, and gives up the levels.
  void abandon_call();
  // What to put back if that happens. Empty: nothing.
  std::function<void()> undo_on_abandon;
  Task* between_steps = nullptr;  // takes a turn before each
  void cancel() { problem_.cancel_requested = true; }
  bool lend_thread() { return scheduler_.lend(); }

  std::size_t n() const { return problem_.state_n; }
  // Null unless they are on, and their settings fit together.
  const SensitivityColumns* sensitivities() const { return sensitivities_.get(); }
  const SensitivityDoubt& sensitivity_doubt() const { return jumps_.memory.doubt; }
  const OutputSensitivities& output_sensitivities() const { return output_sensitivities_; }
  // Null without an adjoint.
  Trajectory* trajectory() const { return trajectory_.get(); }
  double direction() const { return direction_; }
  // With those of the sensitivities.
  std::vector<double> whole_error() const;
  Problem& problem() { return problem_; }
  const Problem& problem() const { return problem_; }
  double time() const { return t_; }
  const double* state() const { return y_.data(); }
  bool has_moved() const { return t_ != t_start_; }
  void copy_global_error(double* error) const;
  const ErrorWatch& error_watch() const { return error_watch_; }
  std::pair<double, double> last_step() const;
  struct LastMethod {
    const MethodSpec* spec;
    int order;
    double since;
  };
  LastMethod last_method() const;
  void interpolate(double t, double* y) const;
  // Of the kept solution, or else of the last step.
  std::size_t record_size() const;
  void take_record(double* record);
  void forget_kept_solution() { kept_.clear(); }

  const EventLog& events() const { return event_log_; }
  // Of each output for which the last call wrote errors.
  const std::vector<ErrorWatch::Doubt>& output_doubts() const { return output_doubts_; }
  WarningView warning() const;
  std::string warning_of_members;  // until the next call that steps

  const Run* run() const { return run_started_ ? run_.get() : nullptr; }
  const LevelCounters& counters() const { return counters_; }
  LevelCounters& counters() { return counters_; }

 private:
  friend class Checkpoint;

  std::size_t size() const { return problem_.n; }
  const Settings& settings_of_run() const {
    return sensitivities_ ? sensitivities_->settings() : settings_;
  }
  void reshape_state();
  void note_sensitivities(double t, const double* whole, const double* error);
  bool has_derivatives() const { return sensitivities_ || trajectory_; }
  void begin_trajectory();
  bool search_for_switch();
  void look_behind_for_switch(const double* y);
  void look_at_start_for_switch();
  void pass_switch();
  void forget_outputs();
  void follow_slices();
  void make_run();
  void check_call(const Outputs& outputs);
  void follow_settings();
  void prepare(double horizon);
  Cancellation cancellation() { return {problem_, ranks()}; }
  void scan_for_events();
  int threads_wanted() const;
  int follow(Outputs& outputs, double horizon);
  std::optional<int> cover(Outputs& outputs, double horizon, std::optional<double> impulse);
  std::optional<int> jump(double horizon);
  void resume_after_jump();
  void retake_bounce(const Event& lost);
  bool has_jumped() const { return jumps_.memory.has_jumped; }
  bool open_step();
  void take_back_step(const Interval& pulse);
  std::optional<double> pass_events(double until);
  void deliver(Outputs& outputs);
  bool take_step(double horizon);
  bool is_in_hand(const Outputs& outputs) const;

  void use_threads();
  void drop_run();
  bool inside_step() const;
  bool report_progress();
  void inspect_step();
  // Of a call that returns, after which the last step may be read too.
  void keep_place();
  void read_place();
  void finish_call(bool cancelled);
  const double* state_at(double t) const;
  void form_state(double t, double* state) const;
  void look_for_nearby_event(double t);
  KeptSolution last_step_kept() const;
  void write_state(double t, double* y, double* error) const;
  // Of its first `count` components.
  bool write_error(double t, const double* state, double* error, std::size_t count) const;

  std::unique_ptr<Ranks> ranks_ = std::make_unique<Ranks>();
  Settings settings_;
  bool settings_changed_ = true;
  bool has_new_parameters_ = false;
  Problem problem_;
  LevelCounters counters_{};
  Scheduler scheduler_;
  Kernel kernel_;
  std::unique_ptr<VectorPool> pool_;
  std::unique_ptr<SensitivityColumns> sensitivities_;
  std::unique_ptr<Trajectory> trajectory_;
  PulseGuard pulses_;
  Structure structure_;  // that the run was made for
  std::unique_ptr<Run> run_;
  bool run_started_ = false;
  bool in_call_ = false;
  Caller outer_caller_;  // of the callback that made the call, if one did

  double t_;
  double t_start_;
  double direction_ = 0;  // 0 until the first step
  Vec y_;
  Vec error_;
  Vec scratch_;
  Vec error_level_scratch_;
  bool error_known_ = true;
  int cores_ = 1;

  std::unique_ptr<EventFinder> finder_;
  bool step_scanned_ = true;
  bool step_kept_ = true;
  bool step_recorded_ = true;  // in the trajectory
  SwitchWatch switches_;
  OutputSensitivities output_sensitivities_;
  EventLog event_log_;
  std::vector<ErrorWatch::Doubt> output_doubts_;
  bool continues_ = false;  // it was started anew at the time that it had reached
  bool resumes_ = false;    // and from the very state of its last stop
  double horizon_ = 0;      // of the call in hand
  KeptSolution kept_;
  ErrorWatch error_watch_;
  EffortWatch effort_;
  Jumps jumps_{settings_};
  // The finder's at the last jump, while a bounce there may have to be taken again.
  std::optional<EventFinder::Memory> events_at_jump_;
};

}  // namespace ridc
