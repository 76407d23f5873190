#include "numerics/step_control.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {

double ElementaryController::ratio(double error, int order, bool after_rejection) const {
  const double best = std::pow(std::max(error, 1e-300), -1.0 / (order + 1));
  return safety * std::min(after_rejection ? 1 : max_change, std::max(best, 1 / max_change));
}

void StepController::want(double h) {
  wanted_ = h;
  last_taken_ = h;
}

double StepController::next_time(double t, double horizon) const {
  if (!adaptive()) return next_grid_time(t, horizon);
  const double floor = std::max(rules_.smallest, smallest_step(t));
  double h = std::max(std::min(wanted_, rules_.largest), floor);
  const double left = std::abs(horizon - t);
  if (left <= h) return horizon;
  // Even steps up to the horizon leave no sliver at the end.
  if (left < 6 * h) h = std::max(left / std::ceil(left / h - 1e-9), floor);
  if (left < h * (1 + 1e-8)) return horizon;
  const double next = t + std::copysign(h, horizon - t);
  // f is called more cheaply at a time that t can hold.
  const Clock& clock = rules_.clock;
  const bool snaps = clock.shifted() && h > 2 * smallest_step(clock.nearest(next));
  return snaps ? clock.local(clock.nearest(next)) : next;
}

double StepController::next_grid_time(double t, double horizon) const {
  const Grid& grid = rules_.grid;
  const double direction = horizon > t ? 1 : -1;
  // A node that only round-off sets apart from t or the horizon is the same node.
  double slack = 2 * smallest_step(t);
  double next = horizon;
  if (grid.step > 0) {
    slack = std::min(std::max(slack, 1e-9 * grid.step), grid.step / 2);
    const double index = std::floor((direction * (t - grid.origin) + slack) / grid.step) + 1;
    next = grid.origin + direction * index * grid.step;
    if (!before(t, next, direction)) next = std::nextafter(t, horizon);
  } else {
    const auto found =
        std::upper_bound(grid.points.begin(), grid.points.end(), t + direction * slack,
                         [direction](double a, double b) { return before(a, b, direction); });
    if (found != grid.points.end()) next = *found;
  }
  return direction * (horizon - next) <= slack ? horizon : next;
}

void StepController::accept(double h, double ratio) {
  // One step cut short by the horizon says nothing against the step that was wanted.
  const bool cut_short = h < 0.5 * wanted_ && ratio >= 1;
  const double remembered = cut_short ? std::min(wanted_, 2 * last_taken_) : 0;
  wanted_ = std::max(h * ratio, remembered);
  last_taken_ = h;
}

bool StepController::reject(double t, double h, double ratio) {
  const double floor = std::max(rules_.smallest, smallest_step(t));
  if (!adaptive() || std::min(h, wanted_) <= floor) return false;
  wanted_ = std::min(h, wanted_) * std::fmin(ratio, 0.99);
  return true;
}

}  // namespace ridc
