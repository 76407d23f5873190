#pragma once

#include <span>

namespace ridc {

// The user's break points, as a run meets them.
class BreakPoints {
 public:
  // `times` ascend. The run began at `origin`, and goes in `direction`. `bookmark` keeps the
  // place of the last search, which spares most of the next.
  BreakPoints(std::span<const double> times, double origin, double direction, std::size_t& bookmark)
      : times_(times), origin_(origin), direction_(direction), bookmark_(bookmark) {}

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
  std::size_t count_below(double t) const;
  double first_beyond(double t, double direction) const;
  double beside(double point, double neighbour) const;

  std::span<const double> times_;
  double origin_;
  double direction_;
  std::size_t& bookmark_;
};

}  // namespace ridc
