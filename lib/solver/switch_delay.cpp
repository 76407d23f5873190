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
constexpr int kMostChangesOfStep = 5;
constexpr double kLeastDelayInMargins = 100;
// Of the time run: how far the solution is followed beyond it.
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

std::optional<bool> SwitchDelay::is_past(const Side& side, double offset,
                                         const Direction& direction, double step) {
  shifts_.shift(direction, step, side.y, y_.data(), p_.data());
  for (std::size_t i = 0; i < y_.size(); ++i) y_[i] += offset * side.f[i];
  const double t = side.t + offset;
  const double margin =
      offset == 0 ? (&side == &before_ ? -1 : 1) * forward_ * margin_of_switch(t) : 0;
  const auto [least, most] = std::minmax(bounds_.origin, bounds_.horizon);
  if (!probe_f(context_, std::clamp(t + margin, least, most), y_.data(), p_.data(), f_.data()))
    return std::nullopt;
  return std::abs(f_[witness_] - after_.f[witness_]) < std::abs(f_[witness_] - before_.f[witness_]);
}

bool SwitchDelay::moves(const Direction& direction) {
  return std::ranges::any_of(std::array{step_of(direction), -step_of(direction)}, [&](double step) {
    // At the start, f may have no side before the switch until that has moved.
    return (before_.t != bounds_.origin && is_past(before_, 0, direction, step) == true) ||
           is_past(after_, 0, direction, step) == false;
  });
}

bool SwitchDelay::slides() {
  const double reach = std::max(kReachOfSliding * std::abs(after_.t - bounds_.origin),
                                1e3 * smallest_step(after_.t));
  const std::vector<double> none(y_.size() + p_.size());
  return is_past(after_, forward_ * reach, {none.data(), none.data()}, 0) == false;
}

// Counted from the switch itself.
std::optional<double> SwitchDelay::time_of(const Direction& direction, double step) {
  const std::optional<bool> is_earlier = is_past(before_, 0, direction, step);
  if (!is_earlier) return std::nullopt;
  const double way = *is_earlier ? -forward_ : forward_;
  const double room = std::abs((*is_earlier ? bounds_.origin : bounds_.horizon) - before_.t);
  const double length =
      std::max(std::abs(before_.t - bounds_.origin), kLeastShareOfSpan * context_.problem().span);
  const auto is_beyond = [&](double distance) {
    return is_past(before_, way * distance, direction, step) == !*is_earlier;
  };
  double near = 0;
  double far = kNearestDelay * length;
  for (; !is_beyond(far); far *= kGrowthOfDelay) {
    if (far > std::min(kFurthestDelay * length, room)) return std::nullopt;
    near = far;
  }
  for (int halving = 0; halving < kHalvingsOfDelay; ++halving) {
    const double middle = (near + far) / 2;
    (is_beyond(middle) ? far : near) = middle;
  }
  return way * (near + far) / 2;
}

// At either end of the run, only one of the two may lie within it.
std::optional<double> SwitchDelay::change_of_time(const Direction& direction, double step) {
  const std::optional<double> ahead = time_of(direction, step);
  const std::optional<double> behind = time_of(direction, -step);
  if (ahead && behind) return (*ahead - *behind) / 2;
  const double room =
      std::min(std::abs(before_.t - bounds_.origin), std::abs(bounds_.horizon - before_.t));
  if ((!ahead && !behind) || room > kLeastShareOfSpan * context_.problem().span)
    return std::nullopt;
  const double own = time_of(direction, 0).value_or(0);
  return ahead ? *ahead - own : own - *behind;
}

// Whether the time alone takes f across.
bool SwitchDelay::is_in_time() {
  const std::vector<double> none(y_.size() + p_.size());
  return is_past({after_.t, before_.y, before_.f}, 0, {none.data(), none.data()}, 0) == true;
}

// The step changes until the shifted switch is near enough to be found, and far enough for t to
// tell.
std::optional<double> SwitchDelay::along(const Direction& direction) {
  const double least = is_in_time() ? kLeastDelayInMargins * margin_of_switch(before_.t) : 0;
  double step = step_of(direction);
  std::optional<double> change = change_of_time(direction, step);
  for (int round = 0; round < kMostChangesOfStep && !change; ++round)
    change = change_of_time(direction, step /= kGrowthOfDelay);
  for (int round = 0; round < kMostChangesOfStep && change && std::abs(*change) < least; ++round)
    change = change_of_time(direction, step *= kGrowthOfDelay);
  return change && std::abs(*change) >= least ? std::optional(*change / step) : std::nullopt;
}

}  // namespace ridc
