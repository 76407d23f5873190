// The parts of Run that keep components from turning negative.
//
// Cutting a negative value off would change the sums that f conserves, and which those are is not
// known. So once such a component comes near zero, the levels resolve it down to the round-off of
// those sums, and only what is left below that is cut off.
#include <algorithm>
#include <cmath>

#include "solver/run.hpp"

namespace ridc {
namespace {

// In their atols then: how far below zero a step may end.
constexpr double kDeepestDip = 100;

}  // namespace

// The levels' atol by component, or null for the answer's.
const double* Run::resolving_profile(const Tolerance& answer) {
  if (!zero_resolution_.is_finer() && !seeds_) return atol_profile_.data();
  if (!resolving_profile_) resolving_profile_ = profile_pool_.acquire();
  double* atols = resolving_profile_.data();
  for (std::size_t i = 0; i < problem_.n; ++i) atols[i] = answer.of(i, 0) / stepping_.tightening;
  for (const std::size_t i : problem_.nonnegative)
    atols[i] = resolved_atol(i, answer) / stepping_.tightening;
  for (std::size_t i = 0; seeds_ && i < problem_.n; ++i) {
    const double finest =
        std::max(answer.rtol, 1e-9) * std::abs(seeds_.data()[i]) / stepping_.tightening;
    if (finest > 0) atols[i] = std::min(atols[i], finest);
  }
  return atols;
}

// An algebraic component has the errors of the others, and is in no sum that it could spoil.
double Run::resolved_atol(std::size_t component, const Tolerance& answer) const {
  const bool is_algebraic = problem_.mass && problem_.mass->row_sums[component] == 0;
  const double atol = answer.of(component, 0);
  return is_algebraic || !zero_resolution_.is_finer() ? atol : zero_resolution_.of(atol);
}

// True if the step to the next node must be taken again, under another atol.
bool Run::resolves_zero_anew() {
  if (!zero_resolution_.follow(pipeline_.own_context(), solution_[0].y.data(),
                               solution_[1].y.data()))
    return false;
  pipeline_.settle();
  apply_step_settings();
  rewind();
  return true;
}

// The same, if that step ends too far below zero.
bool Run::goes_back_from_negative() {
  if (resolves_zero_anew()) return true;
  LevelContext& context = pipeline_.own_context();
  const Node& here = solution_[0];
  const double* next = solution_[1].y.data();
  const double h = solution_[1].t - here.t;
  // The share of the step that would take the first such component a little below zero.
  double own_share = kInfinity;
  std::size_t first = 0;
  for (const std::size_t i : problem_.nonnegative) {
    const double now = here.y.data()[i];
    const double dip =
        kDeepestDip * (resolved_atol(i, context.answer_tolerance) + kEpsilon * std::abs(now));
    if (!(next[i] < -dip)) continue;
    const double share = now < -dip / 10 ? 0 : (now + dip / 3) / (now - next[i]);
    if (share >= own_share) continue;
    own_share = share;
    first = i;
  }
  const double share = -context.largest_of_all(-own_share);
  if (share == kInfinity) return false;
  pipeline_.settle();
  const double step = std::min(share * std::abs(h), last_retry_step_ / 2);
  if (step > std::max(stepping_.min_step, smallest_step(here.t))) {
    last_retry_step_ = step;
    rewind(step);
    return true;
  }

  const Vec clipped = context.vector();
  std::copy_n(here.y.data(), problem_.n, clipped.data());
  problem_.clip(clipped.data());
  const bool is_own = own_share == share;
  if (is_own) clipped.data()[first] = 0;
  const double fall = is_own ? next[first] : 0;
  const Vec slope = context.rough_slope(here.t, clipped);
  if (!context.agree()) throw LevelFailure(context.last_fault());
  const bool repeats = std::exchange(last_clip_time_, here.t) == here.t;
  const bool is_driven = is_own && (repeats || h * slope.data()[first] < 0.1 * fall);
  const double component = context.largest_of_all(
      is_driven ? static_cast<double>(problem_.first_component + first) : -1);
  if (component >= 0) {
    throw LevelFailure({.status = RIDC_ERR_NEGATIVE,
                        .level = -1,
                        .component = static_cast<std::int64_t>(component),
                        .t = here.t});
  }
  solution_[0].y = clipped;
  start_afresh();
  return true;
}

}  // namespace ridc
