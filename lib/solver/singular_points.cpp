#include "solver/singular_points.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

Vec euler_step(LevelContext& context, const Vec& y, const Vec& f, double h) {
  Combination sum;
  sum.add(f.data(), h);
  sum.add(y.data(), 1);
  return context.combine(sum);
}

// Of h (a - b), in tolerances at y. Infinite after trouble.
double size(LevelContext& context, const Vec& y, double h, const Vec& a, const Vec& b = {}) {
  Combination sum;
  sum.add(a.data(), 0, h);
  if (b) sum.subtract_from_all(b.data());
  Tolerance scale = context.tightest_tolerance;
  scale.norm = Norm::max;
  return context.error(sum, y, scale);
}

}  // namespace

std::optional<Node> step_past_jump(LevelContext& context, const Node& here, double h,
                                   double reach) {
  const LevelContext::Borrowed borrowed(context);
  const Vec slope = context.slope(here.t, here.y);
  const auto change_over = [&](double step) {
    const Vec other = context.slope(here.t + step, euler_step(context, here.y, slope, step));
    return size(context, here.y, step, other, slope);
  };
  for (; std::abs(h) <= reach; h *= 2) {
    const double step = (here.t + h) - here.t;
    const double behind = change_over(-step);
    if (behind > 1e-3) break;
    const double ahead = change_over(step);
    if (context.last_trouble()) break;
    if (ahead < std::max(1e-2, 1e3 * behind)) continue;
    Node past = here;
    past.t += step;
    past.y = euler_step(context, here.y, slope, step);
    past.f = slope;
    if (here.check_y) past.check_y = euler_step(context, here.check_y, slope, step);
    past.check_f = slope;
    past.order = 1;
    past.smoothness = Smoothness::broken;
    return past;
  }
  return std::nullopt;
}

bool is_pole_in_time(LevelContext& context, const Node& here, double h, double elapsed) {
  const LevelContext::Borrowed borrowed(context);
  const double far = std::min(std::sqrt(std::abs(h)) * std::sqrt(elapsed) * 100, elapsed);
  const auto slope_before = [&](double time) {
    return size(context, here.y, h, context.slope(here.t - std::copysign(time, h), here.y));
  };
  const double near = slope_before(far / 100);
  return slope_before(0) > 2 * near && near > 2 * slope_before(far);
}

}  // namespace ridc
