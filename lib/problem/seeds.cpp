#include "problem/seeds.hpp"

#include <cmath>

namespace ridc {
namespace {

// Where M mixes the equations, no row is a component's own. Seeds that grow at one rate then change
// f by that rate times what they add to M y, in every row.
bool grow_as_one_mode(LevelContext& context, const Vec& seeds, const Vec& change_of_f,
                      double time) {
  const Vec inertia = context.times_mass(seeds);
  double least = kInfinity;
  double most = 0;
  for (std::size_t i = 0; i < context.n(); ++i) {
    if (inertia.data()[i] == 0) continue;
    const double folds = time * change_of_f.data()[i] / inertia.data()[i];
    least = std::min(least, folds);
    most = std::max(most, folds);
  }
  return least > 1 && most >= least && most < 1.5 * least;
}

}  // namespace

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

  Vec seeds = context.vector();
  for (std::size_t i = 0; i < context.n(); ++i) seeds.data()[i] = may_be_seed(i) ? y.data()[i] : 0;
  // Those that only others feed drop out, until the rest feed themselves.
  for (int probe = 0; probe < kMostProbes && context.largest_of_all(has_any ? 1 : 0) > 0; ++probe) {
    const bool had_fault = context.has_fault();
    Combination doubled;
    doubled.add(y.data(), 1);
    doubled.add(seeds.data(), 1);
    const Vec change = context.slope(t, context.combine(doubled));
    const bool is_known = !context.has_fault();
    if (!had_fault && context.pending_fault().refused_state()) context.forget_fault();
    bool has_dropped = has_any = false;
    for (std::size_t i = 0; i < context.n(); ++i) {
      const double own = change.data()[i] -= f.data()[i];
      if (seeds.data()[i] == 0) continue;
      const bool is_all = is_mixed || std::abs(own - f.data()[i]) < 0.1 * std::abs(own);
      const bool stays = is_known && is_all && outgrows(i, own);
      if (!stays) seeds.data()[i] = 0;
      (stays ? has_any : has_dropped) = true;
    }
    if (context.largest_of_all(has_dropped ? 1 : 0) > 0) continue;
    return !is_mixed || grow_as_one_mode(context, seeds, change, time) ? seeds : Vec{};
  }
  return {};
}

}  // namespace ridc
