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

}  // namespace

std::size_t BreakPoints::count_below(double t) const {
  for (const std::size_t guess : {bookmark_, bookmark_ + 1, bookmark_ - 1}) {
    if (guess <= times_.size() && (guess == 0 || times_[guess - 1] < t) &&
        (guess == times_.size() || times_[guess] >= t))
      return bookmark_ = guess;
  }
  return bookmark_ = std::ranges::lower_bound(times_, t) - times_.begin();
}

double BreakPoints::first_beyond(double t, double direction) const {
  std::size_t k = count_below(t);
  if (direction < 0) return k == 0 ? -kInfinity : times_[k - 1];
  while (k < times_.size() && times_[k] == t) ++k;
  return k == times_.size() ? kInfinity : times_[k];
}

bool BreakPoints::contains(double t) const {
  const std::size_t k = count_below(t);
  return k < times_.size() && times_[k] == t;
}

double BreakPoints::after(double t) const { return first_beyond(t, direction_); }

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
  const double last = contains(t) ? t : first_beyond(t, -direction_);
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
