#include "solver/clock_guard.hpp"

#include <cmath>

namespace ridc {

// Whether the round-off of t is large beside the tolerance, as a share of the time run. The steps
// feel it long after that has ceased to hold.
bool ClockGuard::is_late(const Place& place) const {
  const double margin = stages_need_clock_ ? 0.03 : 1;
  return smallest_step(place.t) > margin * place.rtol * place.elapsed;
}

bool ClockGuard::finds_stages_late(const Place& place, bool has_inner_stages) {
  steps_to_check_ = kCheckInterval;
  if (!has_inner_stages || !is_late(place)) return false;
  stages_need_clock_ = true;
  return true;
}

bool ClockGuard::may_restore(const Place& place, const Clock& clock, const History& solution) {
  constexpr double kShortestPlainStep = 64;  // in the smallest steps of t
  stages_need_clock_ = stages_need_clock_ && is_late(place);
  if (solution.behind() == 0 || stages_need_clock_) return false;
  if (std::abs(solution[0].t - solution[-1].t) < kShortestPlainStep * smallest_step(place.t))
    return false;
  for (int i = -solution.behind(); i <= 0; ++i) {
    if (!clock.is_exact(solution[i].t)) return false;
  }
  return true;
}

}  // namespace ridc
