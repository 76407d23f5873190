#include "solver/break_points.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/step_control.hpp"

namespace ridc {
namespace {

// A break point and the jump that it stands for are mostly computed in different ways, as 0.1 k and
// floor(10 t) are. They may differ by these shares of t, and of the time run.
constexpr double kRoundOffOfTime = 4 * kEpsilon;
constexpr double kRoundOffOfSpan = 32 * kEpsilon;

double first_beyond(std::span<const double> times, double t, double direction) {
  if (direction > 0) {
    const auto found = std::upper_bound(times.begin(), times.end(), t);
    return found == times.end() ? kInfinity : *found;
  }
  const auto found = std::lower_bound(times.begin(), times.end(), t);
  return found == times.begin() ? -kInfinity : *(found - 1);
}

}  // namespace

bool BreakPoints::contains(double t) const {
  return std::binary_search(times_.begin(), times_.end(), t);
}

double BreakPoints::after(double t) const { return first_beyond(times_, t, direction_); }

// The nearest time that is safely on the neighbour's side of the point.
double BreakPoints::beside(double point, double neighbour) const {
  if (std::isinf(point)) return point;
  const double round_off =
      std::max(kRoundOffOfTime * std::abs(point), kRoundOffOfSpan * std::abs(point - origin_));
  const double margin = std::min(round_off, std::abs(neighbour - point) / 4);
  const double time = point + std::copysign(margin, neighbour - point);
  return time != point ? time : std::nextafter(point, neighbour);
}

BreakPoints::Range BreakPoints::range_of_calls(double t, double horizon) const {
  const double last = contains(t) ? t : first_beyond(times_, t, -direction_);
  const double next = after(t);
  double ahead = beside(next, last);
  if (before(horizon, ahead, direction_)) ahead = horizon;
  if (before(ahead, origin_, direction_)) ahead = origin_;
  double behind = beside(last, next);
  if (before(behind, origin_, direction_)) behind = origin_;
  if (before(ahead, behind, direction_)) return {ahead, ahead};
  return {std::min(behind, ahead), std::max(behind, ahead)};
}

}  // namespace ridc
