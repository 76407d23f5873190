#include "methods/adams/windowed_adams.hpp"

#include <algorithm>
#include <cmath>

#include "methods/adams/tuning.hpp"

namespace ridc {

WindowedAdams::WindowedAdams(const Recipe& recipe)
    : AdamsPredictor(recipe), window_(recipe, discontinuities()) {}

void WindowedAdams::restart(const History& solution, const Restart& how) {
  Restart own = how;
  // Whatever stopped the window, the pair finds out for itself.
  if (std::exchange(mode_, Mode::pair) == Mode::window) own.search = Restart::Search::land;
  window_.rest();
  AdamsPredictor::restart(solution, own);
  // After any other rewind, what it has seen ahead would depend on how far it had got.
  const bool stood_here = std::exchange(segment_end_, kInfinity) == solution[0].t;
  if (how.starts_run || !(stood_here || how.suspect.length() > 0)) experience_ = {};
  if (how.kind == Restart::cold || how.starts_run) may_gain_ = window_.may_gain(solution[0]);
  steps_left_ = std::max(experience_.pause, adams::kShortestPause);
}

bool WindowedAdams::wants_window() const {
  const Problem& problem = context_.problem();
  return may_gain_ && !experience_.is_declined && !problem.clock.shifted() &&
         !problem.f_has_refused && !context_.is_near_round_off && context_.rules.smallest == 0;
}

void WindowedAdams::begin(const History& solution, const Segment& segment) {
  const auto steps = [&] { return (segment.horizon - solution[0].t) / last_step_; };
  if (mode_ == Mode::window && !(wants_window() && steps() >= adams::kShortestSegment))
    restart(solution, {.kind = Restart::rewind, .step = std::abs(last_step_)});
  AdamsPredictor::begin(solution, segment);
  if (mode_ == Mode::window) window_.begin(segment.horizon);
  segment_end_ = kInfinity;
}

// Whether f is smooth here, and the horizon far.
bool WindowedAdams::is_smooth_ahead() const {
  const double t = history_[0].t;
  const double h = t - history_[-1].t;
  if ((horizon() - t) / h < adams::kFewestStepsAhead || is_starting() || history_.behind() < 2 ||
      search().has_place_beyond(t, h)) {
    return false;
  }
  if (context_.watches_stiffness &&
      (history_[0].votes > 0 || history_[0].order <= adams::kLeastUnwatchedOrder)) {
    return false;
  }
  for (int i = 0; i < std::min(adams::kSmoothStepsBehind, history_.behind()); ++i) {
    if (history_[-i].smoothness != Smoothness::smooth) return false;
  }
  return std::abs(h) > adams::kShortestStep * smallest_step(t);
}

void WindowedAdams::enter_window() {
  mode_ = Mode::pair;
  const Vec predicted_slope = std::exchange(history_[0].f, corrected_slope());
  if (experience_.prepared_for != context_.revision && !window_.prepare(history_, horizon())) {
    experience_.is_declined = true;
    history_[0].f = predicted_slope;
    return;
  }
  experience_.prepared_for = context_.revision;
  experience_.window_steps = 0;
  mode_ = Mode::window;
  last_step_ = history_[0].t - history_[-1].t;
  pulse_guard().rewind(history_[0].t, last_step_ > 0 ? 1 : -1);
  window_.restart(history_);
  window_.begin(horizon());
  rest();
}

void WindowedAdams::advance_window(Node& node) {
  try {
    if (context_.watches_stiffness && (window_.order() < adams::kLeastUnwatchedOrder ||
                                       experience_.window_steps >= adams::kMostUnwatchedSteps)) {
      window_.give_way();
    }
    last_step_ = window_.advance(node);
    ++experience_.window_steps;
  } catch (const LevelFailure& failure) {
    Fault fault = failure.fault();
    if (fault.must_stop()) throw;
    auto& [prepared_for, is_declined, steps, pause] = experience_;
    pause = steps >= adams::kWorthwhileSteps
                ? 0
                : std::clamp(3 * pause, adams::kShortestPause, adams::kLongestPause);
    // The copies may no longer hold, or forces may have come to depend on velocity.
    if (steps == 0 || pause >= 16 * adams::kShortestPause) prepared_for = -1;
    fault.retry_step = adams::kStepAfterWindow * std::abs(last_step_);
    throw LevelFailure(fault);
  }
}

void WindowedAdams::advance(Node& node) {
  if (mode_ == Mode::hand_over) enter_window();
  if (mode_ == Mode::window) {
    advance_window(node);
  } else {
    take_predicted_step();
    if (--steps_left_ <= 0 && wants_window() && is_smooth_ahead()) mode_ = Mode::hand_over;
    correct(node, mode_ == Mode::pair);
  }
  if (node.ends_segment) segment_end_ = node.t;
}

}  // namespace ridc
