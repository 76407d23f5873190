#include "methods/radau/error_level.hpp"

#include <algorithm>

#include "methods/radau/radau.hpp"

namespace ridc {

RadauErrorLevel::RadauErrorLevel(LevelContext& context, const CorrectorShape& shape,
                                 const LinearSetting& linear, bool given_grid)
    : ErrorLevel(context, shape, given_grid),
      collocation_(context, linear),
      given_grid_(given_grid) {}

void RadauErrorLevel::restart(const History& solution, const Restart& how) {
  ErrorLevel::restart(solution, how);
  collocation_.restart(how);
}

// It also writes the inner states that it passes. Those of a part that is rejected are written
// again later.
bool RadauErrorLevel::take_step(const Node& from, Node& to, double step_start) {
  // On a given grid there is no tolerance, but an accuracy of 0 would give no estimate.
  const double accuracy = given_grid_ ? 1e-9 : 1e-3 * collocation_accuracy(context_.tolerance);
  if (!collocation_.solve(from, to.t, accuracy)) return false;
  collocation_.fill(to);
  if (!trial_.dense) trial_.dense = context_.wide_vector();
  for (int j = 0; j < kDenseVectors; ++j) {
    const double share = (kInnerStateShares[j + 1] * h() - (from.t - step_start)) / (to.t - from.t);
    if (share < -1e-9) continue;
    collocation_.write_state(std::min(share, 1.0), trial_.dense.data() + j * padded(context_.n()));
  }
  return true;
}

Vec RadauErrorLevel::step_part(const Node& from, Node& to, double step_start) {
  const auto estimate = [&] {
    Combination sum;
    sum.add(collocation_.error().data(), 0, 1);
    return context_.error(sum, from.y, context_.tolerance);
  };
  to.y = from.y;
  if (!take_step(from, to, step_start)) return from.y;
  const Vec whole = to.y;
  const double whole_estimate = estimate();
  Node middle;
  middle.t = from.t + (to.t - from.t) / 2;
  if (middle.t == from.t || middle.t == to.t) return collocation_.error();
  if (!take_step(from, middle, step_start)) return from.y;
  const Vec first_error = collocation_.error();
  double half_estimate = estimate();
  if (!take_step(middle, to, step_start)) return from.y;
  half_estimate = std::max(half_estimate, estimate());

  // On a smooth f the estimate falls 32 times. Near a jump both ways may err alike.
  const bool is_rough = half_estimate > 0.15 * whole_estimate;
  Combination noise;
  noise.add(to.y.data(), is_rough ? 1 : 0.06);
  noise.subtract_from_all(whole.data());
  Vec result = context_.combine(noise);
  if (!is_rough) return result;
  return larger_of(larger_of(std::move(result), first_error), collocation_.error());
}

constinit const ErrorLevelSpec kRadauErrorLevel = {
    .shape = [](const LevelPlan& /*top*/) { return CorrectorShape{.max_width = 2}; },
    .make = [](const Recipe& recipe) -> std::unique_ptr<Follower> {
      return std::make_unique<RadauErrorLevel>(recipe.context, recipe.level.shape, recipe.linear,
                                               recipe.level.on_given_grid);
    },
    .on_states = true};

}  // namespace ridc
