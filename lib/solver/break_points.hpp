#pragma once

#include <span>

namespace ridc {

// The user's break points, as a run meets them.
class BreakPoints {
 public:
  // `times` ascend. The run began at `origin`, and goes in `direction`.
  BreakPoints(std::span<const double> times, double origin, double direction)
      : times_(times), origin_(origin), direction_(direction) {}

  bool contains(double t) const;
  // The first one beyond t, or infinity in the run's direction.
  double after(double t) const;

  struct Range {
    double earliest;
    double latest;
  };
  // The times that f may see on the way from t to the next break point, or to `horizon`.
  Range range_of_calls(double t, double horizon) const;

 private:
  double beside(double point, double neighbour) const;

  std::span<const double> times_;
  double origin_;
  double direction_;
};

}  // namespace ridc
