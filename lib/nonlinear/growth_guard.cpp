#include "nonlinear/growth_guard.hpp"

#include <cmath>

namespace ridc {

bool has_growing_seed(LevelContext& context, const Linearization& at) {
  constexpr int kMostProbes = 3;
  const MassMatrix* mass = context.problem().mass.get();
  const double* y = at.y.data();
  const double* f = at.f.data();
  const auto may_be_seed = [&](std::size_t i) {
    if (y[i] == 0 || std::abs(y[i]) > context.answer_tolerance.of(i, 0)) return false;
    const double rate = mass == nullptr ? f[i] : f[i] * mass->rough_inverse[i];
    return at.gamma * std::copysign(1.0, y[i]) * rate > std::abs(y[i]);
  };
  const Vec doubled = context.vector();
  bool has_any = false;
  for (std::size_t i = 0; i < context.n(); ++i) {
    doubled.data()[i] = may_be_seed(i) ? 2 * y[i] : y[i];
    has_any |= doubled.data()[i] != y[i];
  }
  // Those that only others feed drop out, until the rest feed themselves.
  for (int probe = 0; probe < kMostProbes && context.largest_of_all(has_any ? 1 : 0) > 0; ++probe) {
    const bool had_fault = context.has_fault();
    const Vec slope = context.slope(at.t, doubled);
    if (!had_fault && context.pending_fault().refused_state()) context.forget_fault();
    bool has_dropped = has_any = false;
    for (std::size_t i = 0; i < context.n(); ++i) {
      if (doubled.data()[i] == y[i]) continue;
      const bool keeps_pace = std::abs(slope.data()[i] - 2 * f[i]) < 0.1 * std::abs(f[i]);
      if (!keeps_pace) doubled.data()[i] = y[i];
      (keeps_pace ? has_any : has_dropped) = true;
    }
    if (context.largest_of_all(has_dropped ? 1 : 0) == 0) return true;
  }
  return false;
}

}  // namespace ridc
