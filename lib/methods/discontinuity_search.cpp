#include "methods/discontinuity_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ridc {
namespace {

// Steps that grow again reach a discontinuity within this many. If they do not, f was smooth.
constexpr int kPatience = 8;
// On a smooth f, one rejection finds the right step.
constexpr double kNarrowingThatConfirms = 16;

}  // namespace

void DiscontinuitySearch::remember(const Interval& step) {
  if (remembered_ == 0 || before(last_place_, step.to, step.to - step.from)) last_place_ = step.to;
  places_[remembered_++ % places_.size()] = step;
}

void DiscontinuitySearch::suspect(const Interval& step) {
  if (!active()) {
    first_length_ = step.length();
    remember(step);
  }
  latest_ = step;
  steps_left_ = kPatience;
}

void DiscontinuitySearch::interrupt() {
  if (active() && latest_.length() != first_length_) remember(latest_);
  steps_left_ = 0;
  if (unjudged_.length() > 0) remember(std::exchange(unjudged_, {}));
}

void DiscontinuitySearch::take_over(const DiscontinuitySearch& other) {
  *this = other;
  interrupt();
}

Smoothness DiscontinuitySearch::accept(double t, double direction) {
  if (!active()) return Smoothness::smooth;
  const bool passed = direction * (latest_.to - t) <= smallest_step(t);
  if (passed || steps_left_ == 1) {
    interrupt();
  } else {
    --steps_left_;
  }
  const bool confirmed = passed && latest_.length() * kNarrowingThatConfirms < first_length_;
  return confirmed ? Smoothness::broken : Smoothness::doubtful;
}

double DiscontinuitySearch::next_landing(double t, double horizon, double min_step,
                                         std::span<const double> stage_times) const {
  const double direction = horizon - t;
  if (!has_place_beyond(t, direction)) return horizon;
  const double earliest = t + std::copysign(std::max(smallest_step(t), min_step), direction);
  double landing = horizon;
  const auto visit = [&](const Interval& step) {
    for (const double share : stage_times) {
      const double time = share == 1 ? step.to : step.from + share * (step.to - step.from);
      if (before(earliest, time, direction) && before(time, landing, direction)) landing = time;
    }
  };
  if (active()) visit(latest_);
  std::for_each_n(places_.begin(), std::min<std::size_t>(remembered_, places_.size()), visit);
  return std::abs(horizon - landing) > smallest_step(horizon) ? landing : horizon;
}

}  // namespace ridc
