#include "solver/switch_delay.hpp"

#include <cmath>

#include "solver/sensitivity_columns.hpp"

namespace ridc {
namespace {

// Of the time run: how far from the switch the search for a shifted one begins, and may end.
constexpr double kNearestDelay = 1e-10;
constexpr double kFurthestDelay = 0.03;
constexpr double kLeastShareOfSpan = 1e-3;  // which stands in for a shorter time
constexpr double kGrowthOfDelay = 8;
constexpr int kHalvingsOfDelay = 30;
// A switch is often at a component's zero, whose short step would be lost in the round-off of t.
constexpr double kLeastStepOfDelay = 1e-6;
// Of the same: how far the solution is followed beyond it.
constexpr double kReachOfSliding = 1e-9;

}  // namespace

SwitchDelay::SwitchDelay(LevelContext& context, const Side& before, const Side& after,
                         std::size_t witness, const Bounds& bounds)
    : context_(context),
      shifts_(context.problem(), context.answer_tolerance),
      before_(before),
      after_(after),
      witness_(witness),
      bounds_(bounds),
      forward_(bounds.horizon > bounds.origin ? 1 : -1),
      y_(context.problem().state_n),
      p_(context.problem().parameters.size()),
      f_(context.problem().state_n) {}

double SwitchDelay::step_of(const Direction& direction) const {
  return std::max(shifts_.step_along(before_.y, direction.y), kLeastStepOfDelay);
}

std::optional<bool> SwitchDelay::is_past(const Side& side, double t, const Direction& direction,
                                         double step) {
  shifts_.shift(direction, step, side.y, y_.data(), p_.data());
  for (std::size_t i = 0; i < y_.size() && t != side.t; ++i) y_[i] += (t - side.t) * side.f[i];
  const double margin =
      t == side.t ? (&side == &before_ ? -1 : 1) * forward_ * margin_of_switch(t) : 0;
  const auto [least, most] = std::minmax(bounds_.origin, bounds_.horizon);
  if (!probe_f(context_, std::clamp(t + margin, least, most), y_.data(), p_.data(), f_.data()))
    return std::nullopt;
  return std::abs(f_[witness_] - after_.f[witness_]) < std::abs(f_[witness_] - before_.f[witness_]);
}

bool SwitchDelay::moves(const Direction& direction) {
  return std::ranges::any_of(std::array{step_of(direction), -step_of(direction)}, [&](double step) {
    return is_past(before_, before_.t, direction, step) == true ||
           is_past(after_, after_.t, direction, step) == false;
  });
}

bool SwitchDelay::slides() {
  const double reach = std::max(kReachOfSliding * std::abs(after_.t - bounds_.origin),
                                1e3 * smallest_step(after_.t));
  const std::vector<double> none(y_.size() + p_.size());
  return is_past(after_, after_.t + forward_ * reach, {none.data(), none.data()}, 0) == false;
}

// Counted from the switch itself.
std::optional<double> SwitchDelay::time_of(const Direction& direction, double step) {
  const std::optional<bool> is_earlier = is_past(before_, before_.t, direction, step);
  if (!is_earlier) return std::nullopt;
  if (!*is_earlier && is_past(after_, after_.t, direction, step) == true) return 0;
  const double way = *is_earlier ? -forward_ : forward_;
  const double room = std::abs((*is_earlier ? bounds_.origin : bounds_.horizon) - before_.t);
  const double length =
      std::max(std::abs(before_.t - bounds_.origin), kLeastShareOfSpan * context_.problem().span);
  const auto is_beyond = [&](double distance) {
    return is_past(before_, before_.t + way * distance, direction, step) == !*is_earlier;
  };
  double near = 0;
  double far = std::max(kNearestDelay * length, 16 * smallest_step(before_.t));
  for (; !is_beyond(far); far *= kGrowthOfDelay) {
    if (far > std::min(kFurthestDelay * length, room)) return std::nullopt;
    near = far;
  }
  for (int halving = 0; halving < kHalvingsOfDelay && far - near > 16 * smallest_step(before_.t);
       ++halving) {
    const double middle = (near + far) / 2;
    (is_beyond(middle) ? far : near) = middle;
  }
  return way * (near + far) / 2;
}

// At either end of the run, only one of the two may lie within it.
std::optional<double> SwitchDelay::along(const Direction& direction) {
  const double step = step_of(direction);
  const std::optional<double> ahead = time_of(direction, step);
  const std::optional<double> behind = time_of(direction, -step);
  if (!ahead && !behind) return std::nullopt;
  return (ahead.value_or(0) - behind.value_or(0)) / (ahead && behind ? 2 * step : step);
}

}  // namespace ridc
