#include "solver/starting_roots.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/step_control.hpp"

namespace ridc {
namespace {

// A stop lies up to 2 epsilon of t past its root, and a ball that rebounds slowly takes several
// times as long to come back. These are shares of t, and of the first step.
constexpr double kReturnToOwnRoot = 64 * kEpsilon;
constexpr double kReturnToAnyRoot = 16 * kEpsilon;
constexpr double kShareOfStep = 1e-9;
constexpr double kRoundingsOfState = 4;
// A correction that moves a function by more than this share of its peak is no mere error of the
// last run: the user has changed the state or f.
constexpr double kLargestCorrection = 0.05;

}  // namespace

void StartingRoots::pass(int which, double t, bool rises) {
  // Of two stops in quick succession, the first one's root may still lie ahead.
  if (std::abs(t - stop_time_) > kReturnToOwnRoot * std::abs(t)) {
    for (Function& function : functions_) function.was_at_last_stop = false;
  }
  stop_time_ = t;
  functions_[which].was_at_last_stop = true;
  functions_[which].rose = rises;
  functions_[which].echo_band = 0;
}

void StartingRoots::start(const Start& start) {
  start_time_ = start.t;
  resumes_ = start.t == stop_time_ && std::ranges::any_of(functions_, &Function::was_at_last_stop);
  const auto of_time = [&](double share) {
    return (start.has_fine_clock ? kEpsilon : share) * std::abs(start.t);
  };
  const double of_step = kShareOfStep * start.step;
  const double own = of_time(kReturnToOwnRoot) + of_step;
  // A transient that is faster than t can tell takes the state far in no time.
  const double any = (start.has_fine_clock ? 0 : of_time(kReturnToAnyRoot)) +
                     std::min(of_step, kRoundingsOfState * start.time_to_move_state);
  for (Function& function : functions_)
    function.excused_time = function.was_at_last_stop ? own : resumes_ ? -1 : any;
}

double StartingRoots::first_value(int which, double given, double corrected) {
  Function& function = functions_[which];
  const double correction = std::abs(corrected - given);
  const bool is_slight = resumes_ && correction <= kLargestCorrection * function.peak;
  const bool is_own = function.was_at_last_stop;
  function.correction = is_slight && is_own && std::abs(given) <= correction ? correction : 0;
  if (is_own || !resumes_) function.echo_band = resumes_ ? kLargestCorrection * function.peak : 0;
  if (is_own || !resumes_) function.peak = 0;
  // Another's stop has found it back on the near side of its root, so it has truly left that.
  if (!is_own && given != 0 && (given > 0) != function.rose) function.echo_band = 0;
  return is_slight && !is_own ? given : corrected;
}

bool StartingRoots::observe(int which, double value, bool crosses) {
  Function& function = functions_[which];
  const bool returns = crosses && function.correction > 0;
  function.peak = std::max(function.peak, std::abs(value));
  if (crosses || std::abs(value) > 2 * function.correction) function.correction = 0;
  if (!crosses && std::abs(value) > function.echo_band) function.echo_band = 0;
  return returns;
}

bool StartingRoots::may_be_echo(int which, bool rises) const {
  return functions_[which].echo_band > 0 && functions_[which].rose == rises;
}

bool StartingRoots::is_at_start(int which, double root) const {
  return std::abs(root - start_time_) <= functions_[which].excused_time;
}

}  // namespace ridc
