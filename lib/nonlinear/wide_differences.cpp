#include "nonlinear/wide_differences.hpp"

#include <algorithm>
#include <optional>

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

// f at one and two times the widened shifts.
class Side {
 public:
  Side(LevelContext& context, const ShiftedColumns& shifted, double widening)
      : here_(shifted.at.f.data()), widening_(widening) {
    const double* y = shifted.at.y.data();
    const Vec state = context.vector();
    std::copy_n(y, context.n(), state.data());
    const auto slope_at = [&](double reach) {
      for (const std::int64_t j : shifted.columns) {
        const double shift = shifted.state.data()[j] - y[j];
        // Most domains end at zero.
        const bool stays = y[j] >= 0 && y[j] + 2 * widening * shift <= 0;
        has_unmoved_column_ |= stays;
        if (!stays) state.data()[j] = y[j] + reach * shift;
      }
      if (!context.has_fault()) context.count(RIDC_DIFFERENCE_CALLS);
      return context.slope(shifted.at.t, state);
    };
    near_ = slope_at(widening);
    far_ = slope_at(2 * widening);
    is_known_ = !context.has_fault();
    if (context.pending_fault().refused_state()) context.forget_fault();
  }

  // Over the bend that a smooth equation may have.
  double roughness(std::size_t i, double round_off) const {
    if (!is_known_ || (has_unmoved_column_ && rise(i) == 0)) return kInfinity;
    return bend(i) == 0 ? 0
                        : std::abs(bend(i)) / (nonlinear::kLargestWideBend * std::abs(rise(i)) +
                                               nonlinear::kRoundOffsInBend * round_off +
                                               std::numeric_limits<double>::min());
  }
  double change(std::size_t i) const { return (rise(i) - bend(i) / 2) / widening_; }

 private:
  double rise(std::size_t i) const { return near_.data()[i] - here_[i]; }
  double bend(std::size_t i) const { return (far_.data()[i] - near_.data()[i]) - rise(i); }

  const double* here_;
  double widening_;
  Vec near_;
  Vec far_;
  bool is_known_;
  bool has_unmoved_column_ = false;
};

}  // namespace

bool widen_differences(LevelContext& context, const ShiftedColumns& shifted,
                       const Increments& increments, const Vec& change) {
  const double widening = widening_of(shifted, increments);
  const Side ahead(context, shifted, widening);
  std::optional<Side> behind;
  if (increments.tries_both_sides) behind.emplace(context, shifted, -widening);
  bool has_met_kink = false;
  for (std::size_t i = 0; i < context.n(); ++i) {
    const Vec& round_offs = increments.round_off_of_equations;
    const double round_off = round_offs ? round_offs.data()[i] : 0;
    const bool goes_back =
        behind && behind->roughness(i, round_off) < ahead.roughness(i, round_off);
    const Side& side = goes_back ? *behind : ahead;
    if (side.roughness(i, round_off) >= 1) continue;
    const double usual = std::exchange(change.data()[i], side.change(i));
    has_met_kink |= std::abs(usual - side.change(i)) > nonlinear::kShareOfKink * std::abs(usual);
  }
  return has_met_kink;
}

}  // namespace ridc
