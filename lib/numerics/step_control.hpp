#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "numerics/clock.hpp"

namespace ridc {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// Whether `a` comes before `b` on the way in `direction` (+1 or -1).
inline bool before(double a, double b, double direction) { return direction > 0 ? a < b : a > b; }

struct Interval {
  double length() const { return std::abs(to - from); }

  double from = 0;
  double to = 0;
};

// The smallest step that still moves t by a few units in the last place.
inline double smallest_step(double t) { return std::max(2 * kEpsilon * std::abs(t), 1e-290); }

// Algorithm 1 of Christlieb, Macdonald, Ong and Spiteri.
struct ElementaryController {
  double safety = 0.9;     // alpha
  double max_change = 10;  // beta

  // The next step as a multiple of the one whose scaled error was `error`.
  double ratio(double error, int order, bool after_rejection) const;
  bool operator==(const ElementaryController&) const = default;
};

// Nodes that the user chose: a fixed step from `origin`, or a list.
struct Grid {
  double step = 0;
  double origin = 0;
  std::span<const double> points;

  bool given() const { return step > 0 || !points.empty(); }
};

struct StepRules {
  double first = 0;  // 0: estimate it
  double smallest = 0;
  double largest = kInfinity;
  ElementaryController controller;
  Grid grid;
  Clock clock;
};

// Turns the step that a controller wants into the next node, within the rules and the horizon.
class StepController {
 public:
  explicit StepController(const StepRules& rules) : rules_(rules) {}

  bool adaptive() const { return !rules_.grid.given(); }
  double wanted() const { return wanted_; }
  void want(double h);
  double next_time(double t, double horizon) const;

  // Whether the user's bound keeps a step of h from being shortened.
  bool is_at_min_step(double h) const {
    return adaptive() && std::min(h, wanted_) <= rules_.smallest;
  }

  void accept(double h, double ratio);
  // False when the step from t cannot be shortened.
  bool reject(double t, double h, double ratio);

 private:
  double next_grid_time(double t, double horizon) const;

  const StepRules& rules_;
  double wanted_ = 0;
  double last_taken_ = 0;
};

}  // namespace ridc
