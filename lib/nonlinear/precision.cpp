#include "nonlinear/precision.hpp"

#include <array>
#include <cmath>

#include "nonlinear/tuning.hpp"

namespace ridc {
namespace {

Vec shifted_slope(LevelContext& context, const Linearization& at, double share) {
  const Vec y = context.vector();
  for (std::size_t i = 0; i < context.n(); ++i)
    y.data()[i] = at.y.data()[i] * (1 + share * (1 + context.problem().irregular(i)));
  return context.slope(at.t, y);
}

}  // namespace

bool has_single_precision(LevelContext& context, const Linearization& at) {
  const Vec fine = shifted_slope(context, at, nonlinear::kShiftBelowSingle);
  // A jump of f answers on one side only.
  const Vec above = shifted_slope(context, at, nonlinear::kShiftAboveSingle);
  const Vec below = shifted_slope(context, at, -nonlinear::kShiftAboveSingle);
  if (!context.agree()) {
    if (!context.last_fault().refused_state()) context.note(context.last_fault());
    return false;
  }
  std::array<double, 2> counts{};
  auto& [ignoring, following] = counts;
  for (std::size_t i = 0; i < context.n(); ++i) {
    const double own = at.f.data()[i];
    const double response =
        std::min(std::abs(above.data()[i] - own), std::abs(below.data()[i] - own));
    if (response > nonlinear::kClearResponse * std::abs(own))
      ++(fine.data()[i] == own ? ignoring : following);
  }
  if (context.reducer() != nullptr) context.reducer()->sum(counts);
  return ignoring > 0 && ignoring >= following;
}

}  // namespace ridc
