#pragma once

#include <ridc/ridc.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <span>

#include "numerics/error.hpp"
#include "numerics/kernel.hpp"
#include "numerics/reducer.hpp"
#include "numerics/step_control.hpp"
#include "numerics/vector_pool.hpp"

namespace ridc {

template <class Function>
struct Bound {
  Function function = nullptr;
  void* user = nullptr;

  explicit operator bool() const { return function != nullptr; }
  bool operator==(const Bound&) const = default;
};

struct Problem {
  double clamp(double t) const { return std::min(std::max(t, earliest), latest); }

  std::size_t n = 0;
  std::int64_t first_component = 0;  // of this rank's slice in a distributed state
  std::int64_t total_n = 0;
  Bound<ridc_rhs_fn> f;
  Clock clock;
  // Callbacks see times within these: the horizon, or just inside the neighbouring break points.
  double earliest = -kInfinity;
  double latest = kInfinity;
  bool f_has_refused = false;  // a state, since the run began
  std::atomic<bool> cancel_requested{false};
  int cancels_honoured = 0;
};

struct alignas(64) Counters : std::array<std::int64_t, RIDC_LINEAR_SOLVES + 1> {};

// The level whose callback runs on this thread, or -1.
int calling_level();
void set_calling_level(int level);

// Names the calling level for as long as it lives.
class CallingLevel {
 public:
  explicit CallingLevel(int level);
  CallingLevel(const CallingLevel&) = delete;
  CallingLevel& operator=(const CallingLevel&) = delete;
  ~CallingLevel();

 private:
  int* current_;
  int outer_;
};

// What one level computes with: f, its vectors, its tolerance and its counters.
//
// A callback that fails does not interrupt the step. The failure is noted, and `agree` reports it
// at the step's end, in the one reduction by which the ranks of a distributed state agree.
class LevelContext {
 public:
  LevelContext(int level, const Problem& problem, Counters& counters, Reducer* reducer,
               Helpers& helpers, std::size_t vectors);

  int level() const { return level_; }
  std::size_t n() const { return problem_.n; }
  const Problem& problem() const { return problem_; }
  Reducer* reducer() const { return reducer_; }
  void count(int counter) { ++counters_[counter]; }

  Vec vector() { return pool_.acquire(); }
  Vec combine(const Combination& sum);
  const Kernel& kernel() const { return kernel_; }

  Vec slope(double t, const Vec& y);
  void slope(double t, const double* y, double* dydt);

  // The problem's, unless the level counts the times inside one step from an origin of its own.
  const Clock& clock() const { return step_clock.shifted() ? step_clock : problem_.clock; }
  double callback_time(double t) const { return problem_.clamp(clock().nearest(t)); }

  // Calls `body(t)`, a callback of the user's, and notes its failure or that of its `result`.
  template <class Body>
  void call(Callback callback, double t, double* result, Body body) {
    if (fault_ && reducer_ == nullptr) return blank(result);
    const CallingLevel calling(level_);
    int returned = 0;
    try {
      returned = body(callback_time(t));
    } catch (...) {
      if (thread_is_ending()) throw;
      note({.status = RIDC_ERR_CALLBACK, .callback = callback, .t = t});
    }
    check(callback, t, returned, result);
  }
  void note(const Fault& fault);
  const Fault& pending_fault() const { return fault_; }
  bool has_fault() const { return static_cast<bool>(fault_); }

  // False if the step met a fault that a shorter one may avoid; throws if it must stop.
  bool agree() { return agree({}, Norm::max); }
  const Fault& last_fault() const { return last_fault_; }
  // The number of the latest cancel request that the ranks of this level have agreed on.
  int cancel_agreed() const { return cancel_agreed_; }

  // Over the slices of a distributed state.
  double largest_of_all(double own);

  // Forms `sum`, and agrees on the scaled norms of its error rows: infinite after a fault.
  ErrorSizes errors(const Combination& sum, double* state, int rows, const Vec& old_state,
                    const Tolerance& scale);
  double error(const Combination& sum, const Vec& old_state, const Tolerance& scale) {
    return errors(sum, nullptr, 1, old_state, scale)[0];
  }
  // The scaled norm of a - b at the state a.
  double distance(const Vec& a, const Vec& b, const Tolerance& scale);

  // While it lives, the solver may call f through a context whose level is in the middle of a step.
  class Borrowed {
   public:
    explicit Borrowed(LevelContext& context)
        : context_(context),
          fault_(std::exchange(context.fault_, {})),
          last_fault_(context.last_fault_) {}
    Borrowed(const Borrowed&) = delete;
    Borrowed& operator=(const Borrowed&) = delete;
    ~Borrowed() {
      context_.fault_ = fault_;
      context_.last_fault_ = last_fault_;
    }

   private:
    LevelContext& context_;
    Fault fault_;
    Fault last_fault_;
  };
  // For a level that gives up the step in hand.
  void forget_fault() { fault_ = {}; }

  Tolerance tolerance;
  Tolerance answer_tolerance;
  Tolerance
      tightest_tolerance;  // of the answer and any level: an iteration's error reaches them all
  bool tolerance_overridden = false;
  bool is_supervised = false;
  bool is_top = false;      // its states are the solution
  bool supervises = false;  // the top corrector, when it answers for the grid of the levels below
  double largest_gap = 0;   // from the level below, in its own tolerances
  bool checks_states = false;  // for overflow, where no error estimate would show it
  StepRules rules;
  Clock step_clock;

 private:
  bool agree(std::span<double> sizes, Norm norm);
  void agree_across_ranks(std::span<double> sizes, Norm norm);
  void check(Callback callback, double t, int returned, double* result);
  void call_f(double t, const double* y, double* dydt);
  void interpolate_f(double t, const double* y, double* dydt);
  void blank(double* result) const;

  int level_;
  const Problem& problem_;
  Counters& counters_;
  Reducer* reducer_;
  VectorPool pool_;
  Kernel kernel_;
  Fault fault_;
  Fault last_fault_;
  int cancel_agreed_ = 0;
};

}  // namespace ridc
