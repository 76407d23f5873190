#include "solver/singular_points.hpp"

#include <algorithm>
#include <cmath>

#include "methods/registry.hpp"

namespace ridc {
namespace {

// A chattering solution crosses its jump within so many steps.
constexpr double kStepsToSlidingJump = 32;
// In tolerances over a step. A smaller jump of f holds no step back.
constexpr double kLeastSlidingJump = 1e-4;
// A smooth change of f has faded after so many halvings, and a jump has not.
constexpr int kHalvingsOfSlidingJump = 16;

Vec euler_step(LevelContext& context, const Vec& y, const Vec& f, double h) {
  Combination sum;
  sum.add(f.data(), h);
  sum.add(y.data(), 1);
  return context.combine(sum);
}

// Of h (a - b), in tolerances at y. Infinite after a fault.
double size(LevelContext& context, const Vec& y, double h, const Vec& a, const Vec& b = {}) {
  Combination sum;
  sum.add(a.data(), 0, h);
  if (b) sum.subtract_from_all(b.data());
  Tolerance scale = context.tightest_tolerance;
  scale.norm = Norm::max;
  return context.error(sum, y, scale);
}

Node node_past_jump(const Node& here, double t, Vec y) {
  Node past = here;
  past.t = t;
  past.y = std::move(y);
  past.dense = past.error_level.dense = {};
  past.order = 1;
  past.smoothness = Smoothness::broken;
  return past;
}

}  // namespace

std::optional<Node> step_past_jump(LevelContext& context, const Node& here, double h,
                                   double reach) {
  const LevelContext::Borrowed borrowed(context);
  const Vec slope = context.rough_slope(here.t, here.y);
  const auto change_over = [&](double step) {
    const Vec other = context.rough_slope(here.t + step, euler_step(context, here.y, slope, step));
    return size(context, here.y, step, other, slope);
  };
  const auto rounded = [&](double step) { return (here.t + step) - here.t; };
  const double shortest = h;
  for (double clear = 0; std::abs(h) <= reach; clear = std::exchange(h, 4 * h)) {
    double step = rounded(h);
    const double behind = change_over(-step);
    if (behind > 1e-3) break;
    const double ahead = change_over(step);
    if (context.last_fault() && h / shortest < 1000) throw LevelFailure(context.last_fault());
    if (context.last_fault()) break;
    if (ahead < std::max(1e-2, 1e3 * behind)) continue;
    const double jump = ahead / step;
    for (int halving = 0; halving < 40 && (step - clear) / shortest > 2; ++halving) {
      const double middle = rounded((clear + step) / 2);
      (std::abs(change_over(middle) / middle) > 1e-3 * std::abs(jump) ? step : clear) = middle;
    }
    Node past = node_past_jump(here, here.t + step, euler_step(context, here.y, slope, step));
    past.f = slope;
    if (here.error_level.y)
      past.error_level.y = euler_step(context, here.error_level.y, slope, step);
    past.error_level.f = slope;
    return past;
  }
  return std::nullopt;
}

std::optional<Node> step_past_algebraic_jump(LevelContext& context, ConsistentStart& start,
                                             const Node& here, double h, double reach) {
  // No implicit step has a root there, and each would search long for one.
  if (is_sliding(context, here, h)) return std::nullopt;
  const auto point = start.past_jump({here.t, here.y}, h, reach);
  if (!point) return std::nullopt;
  Node past = node_past_jump(here, point->t, point->y);
  if (here.error_level.y) {
    Combination sum = Combination::difference(past.y.data(), here.y.data());
    sum.add(here.error_level.y.data(), 1);
    past.error_level.y = context.combine(sum);
  }
  return past;
}

bool is_pole_in_time(LevelContext& context, const Node& here, double h, double elapsed) {
  const LevelContext::Borrowed borrowed(context);
  const double far = std::min(std::sqrt(std::abs(h)) * std::sqrt(elapsed) * 100, elapsed);
  const auto slope_before = [&](double time) {
    return size(context, here.y, h, context.rough_slope(here.t - std::copysign(time, h), here.y));
  };
  const double near = slope_before(far / 100);
  // A stiff component's slope falls too, but in proportion to the time.
  return slope_before(0) > std::max(2 * near, 1.2 * slope_before(far / 1000)) &&
         near > 2 * slope_before(far);
}

double relative_rate(LevelContext& context, const Node& here) {
  const LevelContext::Borrowed borrowed(context);
  const double rate =
      size(context, here.y, context.tightest_tolerance.rtol, context.rough_slope(here.t, here.y));
  return context.last_fault() ? 0 : rate;
}

bool is_sliding(LevelContext& context, const Node& here, double h) {
  const LevelContext::Borrowed borrowed(context);
  const Vec slope = context.rough_slope(here.t, here.y);
  const auto slope_after = [&](double time) {
    return context.rough_slope(here.t + time, euler_step(context, here.y, slope, time));
  };
  const auto gap = [&](const Vec& a, const Vec& b) { return size(context, here.y, h, a, b); };
  // Bisection, for as long as the change of f stays in one half.
  Interval times{0, kStepsToSlidingJump * h};
  Vec before_jump = slope;
  Vec after_jump = slope_after(times.to);
  const double jump = gap(before_jump, after_jump);
  if (!(jump > kLeastSlidingJump && std::isfinite(jump))) return false;
  for (int halving = 0; halving < kHalvingsOfSlidingJump; ++halving) {
    const double middle = (times.from + times.to) / 2;
    Vec between = slope_after(middle);
    const double first = gap(before_jump, between);
    const double second = gap(between, after_jump);
    // Towards a pole of f, which may lie just outside the solution's reach, the change would grow.
    const double larger = std::max(first, second);
    if (!(larger >= jump / 3 && larger <= 10 * jump)) return false;
    (first > second ? times.to : times.from) = middle;
    (first > second ? after_jump : before_jump) = std::move(between);
  }
  // From the far side, the new slope must lead back.
  const Vec past = euler_step(context, here.y, slope, times.to);
  const Vec back =
      context.rough_slope(here.t + times.to + h, euler_step(context, past, after_jump, h));
  return gap(back, before_jump) < 0.6 * gap(back, after_jump);
}

Fault high_index_fault(double t) { return {.status = RIDC_ERR_INCONSISTENT, .level = -1, .t = t}; }

Error chatter_error(double t, double h) {
  return {RIDC_ERR_CHATTER,
          text("the solution is chattering at t = ", t, ", with steps near ", h,
               ": f jumps there and points at the jump from both sides (a sliding mode); stop at "
               "it with an event and change f, or smooth the switch and use ",
               stiff_method().name)};
}

}  // namespace ridc
