// The parts of Run that choose between a pair and its window.
#include <algorithm>
#include <cmath>

#include "solver/run.hpp"

namespace ridc {
namespace {

// The pair takes at least this many steps before it hands over.
constexpr std::int64_t kShortestPause = 4;
constexpr std::int64_t kLongestPause = 4096;
// A window that gives up within this many steps has cost more than it gained.
constexpr std::int64_t kWorthwhileSteps = 16;
// A segment of fewer steps would be spent on filling and draining it.
constexpr double kShortestSegment = 3;

}  // namespace

bool Run::admits_window() const {
  return !problem_.clock.shifted() && !problem_.f_has_refused && stagnation_.rtol_floor() == 0 &&
         stepping_.min_step == 0;
}

bool Run::prepare_window(double horizon) {
  if (window_.is_prepared) return true;
  pipeline_.own_context().forget_fault();
  window_.is_prepared = pipeline_.window().prepare(solution_, horizon);
  window_.is_declined = !window_.is_prepared;
  return window_.is_prepared;
}

// The pair begins after every restart, and ends its segment when the window can take over.
void Run::choose_pair_or_window(double horizon) {
  const Node& here = solution_[0];
  if (restart_ && restart_->kind == Restart::cold)
    window_.may_gain = !window_.is_declined && pipeline_.window().may_gain(here);
  const bool is_wanted = window_.may_gain && !window_.is_declined && admits_window();
  const bool was_window = pipeline_.runs_window();
  bool is_window = false;
  if (!restart_ && is_wanted) {
    const double steps_left = (horizon - here.t) / (here.t - solution_[-1].t);
    is_window = steps_left >= kShortestSegment &&
                (was_window || (here.steps_to_reset == 0 && prepare_window(horizon)));
  }
  if (is_window != was_window) {
    if (!restart_) rewind();
    pipeline_.run_window(is_window);
    window_.steps = 0;
  }
  segment_.waits_for_calm = true;
  if (is_window || !is_wanted || window_.is_declined) {
    segment_.steps = 0;
  } else {
    const bool counts_on = !restart_ && here.steps_to_reset > 0;
    segment_.steps = counts_on ? here.steps_to_reset : std::max(window_.pause, kShortestPause);
  }
}

// Whatever stopped the window, the pair finds out for itself.
void Run::leave_window(const Fault& fault) {
  const bool was_worthwhile = window_.steps >= kWorthwhileSteps;
  window_.pause = was_worthwhile ? 0 : std::clamp(3 * window_.pause, kShortestPause, kLongestPause);
  // The copies may no longer hold, or forces may have come to depend on velocity.
  window_.is_prepared = window_.steps > 0 && window_.pause < 16 * kShortestPause;
  rewind(0.7 * std::abs(solution_[0].t - solution_[-1].t));
  restart_->suspect = {fault.t, fault.t + fault.h};
  restart_->search = Restart::Search::land;
}

}  // namespace ridc
