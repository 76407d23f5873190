#include "problem/seeds.hpp"

#include <cmath>

namespace ridc {

Vec growing_seeds(LevelContext& context, double t, const Vec& y, const Vec& f, double time) {
  constexpr int kMostProbes = 3;
  const MassMatrix* mass = context.problem().mass.get();
  const bool is_mixed = mass != nullptr && !mass->is_diagonal;
  const auto outgrows = [&](std::size_t i, double right_side) {
    const double slope = mass == nullptr ? right_side : right_side * mass->rough_inverse[i];
    return time * std::copysign(1.0, y.data()[i]) * slope > std::abs(y.data()[i]);
  };
  const auto may_be_seed = [&](std::size_t i) {
    const double atol = context.answer_tolerance.of(i, 0);
    return y.data()[i] != 0 && std::abs(y.data()[i]) <= atol && std::isfinite(atol) &&
           (is_mixed || outgrows(i, f.data()[i]));
  };
  bool has_any = false;
  for (std::size_t i = 0; i < context.n() && !has_any; ++i) has_any = may_be_seed(i);
  if (context.largest_of_all(has_any ? 1 : 0) == 0) return {};

  Vec doubled = context.vector();
  for (std::size_t i = 0; i < context.n(); ++i)
    doubled.data()[i] = (may_be_seed(i) ? 2 : 1) * y.data()[i];
  // Those that only others feed drop out, until the rest feed themselves.
  for (int probe = 0; probe < kMostProbes && context.largest_of_all(has_any ? 1 : 0) > 0; ++probe) {
    const bool had_fault = context.has_fault();
    const Vec response = context.slope(t, doubled);
    const bool is_known = !context.has_fault();
    if (!had_fault && context.pending_fault().refused_state()) context.forget_fault();
    bool has_dropped = has_any = false;
    for (std::size_t i = 0; i < context.n(); ++i) {
      if (doubled.data()[i] == y.data()[i]) continue;
      const double own = response.data()[i] - f.data()[i];
      const bool is_all = is_mixed || std::abs(own - f.data()[i]) < 0.1 * std::abs(own);
      const bool stays = is_known && is_all && outgrows(i, own);
      if (!stays) doubled.data()[i] = y.data()[i];
      (stays ? has_any : has_dropped) = true;
    }
    if (context.largest_of_all(has_dropped ? 1 : 0) > 0) continue;
    for (std::size_t i = 0; i < context.n(); ++i)
      doubled.data()[i] = std::abs(doubled.data()[i] - y.data()[i]);
    return doubled;
  }
  return {};
}

}  // namespace ridc
