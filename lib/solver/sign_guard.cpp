#include "solver/sign_guard.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {
namespace {

// In the levels' atols: how far below zero a step may end.
constexpr double kDeepestDip = 100;

}  // namespace

std::optional<SignGuard::Dip> SignGuard::find_dip(LevelContext& context, const LevelAtols& atols,
                                                  const Node& here, const Node& next) {
  Dip own = {kInfinity, std::nullopt};
  for (const std::size_t i : context.problem().nonnegative) {
    const double from = here.y.data()[i];
    const double to = next.y.data()[i];
    const double depth = kDeepestDip * (atols.of_nonnegative(i, context.answer_tolerance) +
                                        kEpsilon * std::abs(from));
    if (!(to < -depth)) continue;
    const double share = from < -depth / 10 ? 0 : (from + depth / 3) / (from - to);
    if (share < own.share) own = {share, i};
  }
  const double share = -context.largest_of_all(-own.share);
  if (share == kInfinity) return std::nullopt;
  return own.share == share ? own : Dip{share, std::nullopt};
}

Vec SignGuard::cut_off(LevelContext& context, const Dip& dip, const Node& here, const Node& next) {
  const Problem& problem = context.problem();
  Vec state = context.vector();
  std::copy_n(here.y.data(), problem.n, state.data());
  problem.clip(state.data());
  if (dip.component) state.data()[*dip.component] = 0;
  const Vec slope = context.rough_slope(here.t, state);
  if (!context.agree()) throw LevelFailure(context.last_fault());

  const bool repeats = std::exchange(last_cut_time_, here.t) == here.t;
  double driven = -1;
  if (dip.component) {
    const std::size_t i = *dip.component;
    if (repeats || (next.t - here.t) * slope.data()[i] < 0.1 * next.y.data()[i])
      driven = static_cast<double>(problem.first_component + i);
  }
  driven = context.largest_of_all(driven);
  if (driven < 0) return state;
  throw LevelFailure({.status = RIDC_ERR_NEGATIVE,
                      .level = -1,
                      .component = static_cast<std::int64_t>(driven),
                      .t = here.t});
}

}  // namespace ridc
