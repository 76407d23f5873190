#include "nonlinear/wide_differences.hpp"

#include <algorithm>

#include "nonlinear/tuning.hpp"

namespace ridc {
namespace {

// As a multiple of the usual shifts, which must be the same for all columns.
double widening_of(const ShiftedColumns& shifted, const Increments& increments) {
  double wanted = nonlinear::kLeastWidening;
  double allowed = kInfinity;
  for (const std::int64_t j : shifted.columns) {
    const double own = increments.wide_reach.data()[j] /
                       std::abs(shifted.state.data()[j] - shifted.at.y.data()[j]);
    wanted = std::max(wanted, own);
    allowed = std::min(allowed, std::max(own, nonlinear::kHarmlessWidening));
  }
  return std::floor(std::min(wanted, allowed));
}

}  // namespace

void widen_differences(LevelContext& context, const ShiftedColumns& shifted,
                       const Increments& increments, const Vec& change) {
  const double widening = widening_of(shifted, increments);
  const double* y = shifted.at.y.data();
  const Vec state = context.vector();
  std::copy_n(y, context.n(), state.data());
  const auto slope_at = [&](double reach) {
    for (const std::int64_t j : shifted.columns)
      state.data()[j] = y[j] + reach * (shifted.state.data()[j] - y[j]);
    if (!context.has_fault()) context.count(RIDC_DIFFERENCE_CALLS);
    return context.slope(shifted.at.t, state);
  };
  const Vec near = slope_at(widening);
  const Vec far = slope_at(2 * widening);
  if (context.pending_fault().refused_state()) return context.forget_fault();
  const Vec& round_offs = increments.round_off_of_equations;
  for (std::size_t i = 0; i < context.n(); ++i) {
    const double rise = near.data()[i] - shifted.at.f.data()[i];
    const double bend = (far.data()[i] - near.data()[i]) - rise;
    const double smooth_bend =
        nonlinear::kLargestWideBend * std::abs(rise) +
        (round_offs ? nonlinear::kRoundOffsInBend * round_offs.data()[i] : 0);
    if (std::abs(bend) <= smooth_bend) change.data()[i] = (rise - bend / 2) / widening;
  }
}

}  // namespace ridc
