#include "solver/window_choice.hpp"

#include <algorithm>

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

bool WindowChoice::prepare(Pipeline& pipeline, const History& solution, double horizon) {
  if (is_prepared_) return true;
  pipeline.own_context().forget_fault();
  is_prepared_ = pipeline.window().prepare(solution, horizon);
  is_declined_ = !is_prepared_;
  return is_prepared_;
}

bool WindowChoice::takes_window(Pipeline& pipeline, const History& solution,
                                const std::optional<Restart>& restart, bool is_admitted,
                                double horizon) {
  const Node& here = solution[0];
  if (restart && restart->kind == Restart::cold)
    may_gain_ = !is_declined_ && pipeline.window().may_gain(here);
  is_wanted_ = may_gain_ && !is_declined_ && is_admitted;
  const bool was_window = pipeline.runs_window();
  const bool is_window =
      !restart && is_wanted_ &&
      (horizon - here.t) / (here.t - solution[-1].t) >= kShortestSegment &&
      (was_window || (here.steps_to_reset == 0 && prepare(pipeline, solution, horizon)));
  if (is_window != was_window) steps_ = 0;
  return is_window;
}

std::int64_t WindowChoice::steps_of_pair(const Node& here, bool restarts) const {
  if (!is_wanted_ || is_declined_) return 0;
  const bool counts_on = !restarts && here.steps_to_reset > 0;
  return counts_on ? here.steps_to_reset : std::max(pause_, kShortestPause);
}

void WindowChoice::note_fault() {
  const bool was_worthwhile = steps_ >= kWorthwhileSteps;
  pause_ = was_worthwhile ? 0 : std::clamp(3 * pause_, kShortestPause, kLongestPause);
  // The copies may no longer hold, or forces may have come to depend on velocity.
  is_prepared_ = steps_ > 0 && pause_ < 16 * kShortestPause;
}

}  // namespace ridc
