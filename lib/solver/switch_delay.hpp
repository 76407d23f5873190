#pragma once

#include <optional>
#include <vector>

#include "problem/level_context.hpp"

namespace ridc {

// A break point may miss its jump by a few units in the last place. This much reaches either side.
inline double margin_of_switch(double t) { return 8 * smallest_step(t); }

// How much later a switch of f comes along a direction. It shifts the state and the parameters, and
// looks for the switch again on the straight line that leads to it.
class SwitchDelay {
 public:
  struct Side {
    double t;
    const double* y;
    const double* f;
  };
  struct Bounds {
    double origin;
    double horizon;
  };

  // The two sides are a rounding error apart. `witness` is a component of f that tells them apart.
  SwitchDelay(LevelContext& context, const Side& before, const Side& after, std::size_t witness,
              const Bounds& bounds);

  bool moves(const Direction& direction);
  // Whether f leads back to the switch from its far side too.
  bool slides();
  // Empty if it cannot be found.
  std::optional<double> along(const Direction& direction);

 private:
  double step_of(const Direction& direction) const;
  // `offset` later on the line through that side's state, shifted by `step`. Empty if f refuses
  // that.
  std::optional<bool> is_past(const Side& side, double offset, const Direction& direction,
                              double step);
  bool is_in_time();
  std::optional<double> change_of_time(const Direction& direction, double step);
  std::optional<double> time_of(const Direction& direction, double step);

  LevelContext& context_;
  Shifts shifts_;
  Side before_;
  Side after_;
  std::size_t witness_;
  Bounds bounds_;
  double forward_;
  std::vector<double> y_;
  std::vector<double> p_;
  std::vector<double> f_;
};

}  // namespace ridc
