#pragma once

#include <array>

#include "problem/fault_log.hpp"
#include "problem/foresight.hpp"
#include "problem/sensitivity_slopes.hpp"
#include "problem/switch_rule.hpp"
#include "problem/warning.hpp"
#include "problem/work_timer.hpp"
#include "problem/workspace.hpp"

namespace ridc {

struct alignas(64) Counters : std::array<std::int64_t, RIDC_NEWTON_FAILURES + 1> {};

// One attempted step, for the counters and the trace.
struct Attempt {
  bool accepted = false;
  double t = 0;  // where it ends
  double h = 0;
  double error = 0;  // 1 is the largest that is accepted; 0 where none is estimated
  const double* y = nullptr;
};

// What the solver asks of a level. It changes only while the levels rest.
struct LevelTargets {
  int revision = 0;  // counts those changes
  Tolerance tolerance;
  Tolerance answer_tolerance;
  // Of the answer and any level: an iteration's error reaches them all.
  Tolerance tightest_tolerance;
  bool tolerance_overridden = false;
  bool is_supervised = false;
  bool is_top = false;      // its states are the solution
  bool supervises = false;  // the top corrector, when it answers for the grid of the levels below
  double largest_gap = 0;   // from the level below, in its own tolerances
  bool defers_dense_output = false;  // until the solver asks for it
  bool checks_states = false;        // for overflow, where no error estimate would show it
  bool watches_stiffness = false;
  SwitchRule switch_rule;
  bool is_near_round_off = false;  // so that rtol has been raised

  StepRules rules;
};

// What one level computes with. To its three parts it adds what needs more than one of them: the
// calls of the user's functions, and the norms.
class LevelContext : public Workspace, public FaultLog, public LevelTargets {
 public:
  LevelContext(int level, const Problem& problem, Counters& counters, Reducer* reducer,
               Helpers& helpers, VectorCounts vectors);

  void count(int counter) { ++counters_[counter]; }
  std::int64_t counted(int counter) const { return counters_[counter]; }
  void report(const Attempt& attempt) {
    count(attempt.accepted ? RIDC_ACCEPTED_STEPS : RIDC_REJECTED_STEPS);
    if (!attempt.accepted && sensitivity_slopes) sensitivity_slopes->be_wary();
    if (problem().trace) trace(attempt);
  }

  // Notes the level's newest node. The top level's state is the solver's to keep.
  void reach(double t, const Vec& y) {
    latest_time_ = problem().clock.nearest(t);
    if (!is_top) latest_state_ = y;
  }
  void forget_latest() { latest_state_.reset(); }
  double latest_time() const { return latest_time_; }
  const Vec& latest_state() const { return latest_state_; }

  template <class Work>
  void timed(const Work& work) {
    const bool samples = problem().is_timed && timer_.is_due();
    const WorkTimer::Time start = samples ? WorkTimer::now() : WorkTimer::Time();
    work();
    if (samples) timer_.note(start);
  }
  double seconds_per_step() const { return timer_.seconds(); }

  Vec slope(double t, const Vec& y) {
    Vec dydt = vector();
    slope(t, y.data(), dydt.data());
    return dydt;
  }
  void slope(double t, const double* y, double* dydt);
  // Ranks must all make the same calls, whichever points a batch refuses on one of them.
  bool batches() const { return problem().batch && reducer() == nullptr && !sensitivity_slopes; }
  // Only a mass matrix makes this differ from `slope`, which is then f and not y'.
  Vec rough_slope(double t, const Vec& y);
  // Without a mass matrix, x itself.
  Vec times_mass(Vec x) { return problem().mass ? product_with_mass(x) : std::move(x); }

  // The problem's, unless the level counts the times inside one step from an origin of its own.
  const Clock& clock() const { return step_clock.shifted() ? step_clock : problem().clock; }
  double callback_time(double t) const { return problem().clamp(clock().nearest(t)); }

  // Calls `body(t)`, a callback of the user's, and notes its failure or that of its `result`.
  template <class Body>
  void call(Callback callback, double t, double* result, Body body) {
    if (has_fault() && reducer() == nullptr) return blank(result);
    int returned = 0;
    try {
      const Caller caller = problem().caller(level(), callback == Callback::linear_solver);
      if (callback == Callback::rhs) {  // whose batch finds its own way to the host
        const CallerScope scope(caller);
        returned = body(callback_time(t));
      } else {
        returned = problem().call_back(caller, [&] { return body(callback_time(t)); });
      }
    } catch (...) {
      if (thread_is_ending()) throw;
      note({.status = RIDC_ERR_CALLBACK, .callback = callback, .t = step_clock.nearest(t)});
    }
    if (returned != 0 || has_fault() || (result != nullptr && !kernel().is_finite(result)))
        [[unlikely]]
      check(callback, t, returned, result);
  }

  // Forms `sum`, and agrees on the scaled norms of its error rows: infinite after a fault.
  ErrorSizes errors(const Combination& sum, double* state, int rows, const Vec& old_state,
                    const Tolerance& scale, const std::uint8_t* skipped_chunks = nullptr);
  double error(const Combination& sum, const Vec& old_state, const Tolerance& scale) {
    return errors(sum, nullptr, 1, old_state, scale)[0];
  }
  // The same for the maximum norms of a pass that is written out.
  template <int Rows, class Body>
  std::array<double, Rows> norms(const Body& body) {
    std::array<double, Rows> sizes = kernel().pass<Rows>(body);
    if (!agree(sizes)) sizes.fill(kInfinity);
    return sizes;
  }
  // The scaled norm of a - b at the state a.
  double distance(const Vec& a, const Vec& b, const Tolerance& scale);

  // Calls of f for stages so cheap that the checks around each would show. The caller must pass any
  // slope that is not finite to `check`, before f sees a state made from it.
  class StageCalls {
   public:
    explicit StageCalls(LevelContext& context)
        : context_(context),
          caller_(context.problem().caller(context.level())),
          scope_(caller_),
          f_(context.problem().f),
          is_plain_(!context.has_fault() && context.reducer() == nullptr &&
                    !context.clock().shifted() && !context.checks_states &&
                    !context.problem().has_nonnegative && !context.sensitivity_slopes) {}

    void operator()(double t, const double* y, double* dydt) {
      if (!is_plain_) return call_with_checks(t, y, dydt);
      context_.count(RIDC_RHS_CALLS);
      scope_.renew(caller_);
      try {
        const int returned = f_.function(context_.problem().clamp(t), y, dydt, f_.user);
        if (returned != 0) check(t, dydt, returned);
      } catch (...) {
        note_exception(t, dydt);
      }
    }
    [[gnu::noinline]] void check(double t, double* dydt, int returned = 0);

   private:
    [[gnu::noinline]] void call_with_checks(double t, const double* y, double* dydt);
    [[gnu::noinline]] void note_exception(double t, double* dydt);

    LevelContext& context_;
    Caller caller_;
    CallerScope scope_;
    Bound<ridc_rhs_fn> f_;
    bool is_plain_;
  };

  // While it lives, f is probed close to this point for the sake of a Newton matrix.
  class NearBase {
   public:
    NearBase(LevelContext& context, const Vec& y, const Vec& f)
        : context_(context), outer_(std::exchange(context.base_, {y.data(), f.data()})) {}
    NearBase(const NearBase&) = delete;
    NearBase& operator=(const NearBase&) = delete;
    ~NearBase() { context_.base_ = outer_; }

   private:
    LevelContext& context_;
    SensitivitySlopes::Base outer_;
  };

  // While it lives, the slopes of any sensitivities count as zero.
  class StateAlone {
   public:
    explicit StateAlone(LevelContext& context)
        : context_(context), outer_(std::exchange(context.is_state_alone_, true)) {}
    StateAlone(const StateAlone&) = delete;
    StateAlone& operator=(const StateAlone&) = delete;
    ~StateAlone() { context_.is_state_alone_ = outer_; }

   private:
    LevelContext& context_;
    bool outer_;
  };

  std::unique_ptr<SensitivitySlopes> sensitivity_slopes;  // null without sensitivities
  Clock step_clock;
  // In calls of f, if the level's linear solver has a matrix.
  std::int64_t jacobian_cost = 0;
  Warning warning;
  // These two are for Foresight.
  ForeseenSlopes own_slopes;
  const ForeseenSlopes* foreseen = nullptr;

 private:
  Vec product_with_mass(const Vec& x);
  [[gnu::noinline]] void check(Callback callback, double t, int returned, double* result);
  [[gnu::noinline]] void check_state(double t, const double* y);
  void call_f(double t, const double* y, double* dydt);
  [[gnu::noinline]] void call_f_clipped(double t, const double* y, double* dydt, bool is_sliced);
  [[gnu::noinline]] int call_with_sensitivities(double t, const double* y, double* dydt);
  void call_f_at(double t, const double* y, double* dydt);
  [[gnu::noinline]] void interpolate_f(double t, const double* y, double* dydt);
  void blank(double* result) const;
  void trace(const Attempt& attempt) const;

  Counters& counters_;
  std::size_t foreseen_cursor_ = 0;
  SensitivitySlopes::Base base_;
  bool is_state_alone_ = false;
  double latest_time_ = 0;
  Vec latest_state_;
  WorkTimer timer_;
};

}  // namespace ridc
