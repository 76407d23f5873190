#include "solver/request.hpp"

#include <cmath>

namespace ridc {
namespace {

void check_grid(const GridSetting& grid, double t, double target, double direction) {
  if (grid.step > 0 && grid.step < smallest_step(std::max(std::abs(t), std::abs(target)))) {
    throw Error(RIDC_ERR_SETTINGS,
                text("the fixed step ", grid.step, " is too small to advance t between ", t,
                     " and t_out = ", target));
  }
  const std::vector<double>& points = grid.points;
  if (points.empty()) return;
  const double slack = 2 * smallest_step(target);
  if (before(points.back(), points.front(), direction) ||
      direction * (target - points.back()) > slack) {
    throw Error(RIDC_ERR_SETTINGS,
                text("the grid (ridc_set_grid) runs from ", points.front(), " to ", points.back(),
                     ", and so does not lead from t = ", t, " to t_out = ", target));
  }
}

// Of a time that a caller reaches by adding up its intervals from `start`.
double round_off(double start, double t) {
  return std::max(2 * smallest_step(t),
                  32 * smallest_step(std::min(std::abs(t), std::abs(t - start))));
}

}  // namespace

void check_times(std::span<const double> times, double t_start, double t, double direction,
                 const Settings& settings) {
  const double target = times.back();
  if (direction == 0) direction = target < t ? -1 : 1;
  double previous = t;
  for (const double time : times) {
    if (!std::isfinite(time - t)) {
      throw Error(RIDC_ERR_ARGUMENT,
                  text("t_out must be finite, and so must t_out - t; it is ", time));
    }
    if (before(time, previous, direction)) {
      throw Error(RIDC_ERR_ARGUMENT,
                  text("t_out = ", time, " lies behind t = ", previous,
                       "; output times go one way, and ridc_reinit turns the run round"));
    }
    previous = time;
  }
  if (target == t) return;
  if (settings.stop_time &&
      direction * (target - *settings.stop_time) > round_off(t_start, *settings.stop_time)) {
    throw Error(RIDC_ERR_ARGUMENT, text("t_out = ", target, " lies beyond the stop time ",
                                        *settings.stop_time, ", coming from t = ", t));
  }
  check_grid(settings.structure.grid, t, target, direction);
  for (const GridSetting& grid : settings.structure.level_grids) {
    check_grid(grid, t, target, direction);
  }
}

}  // namespace ridc
