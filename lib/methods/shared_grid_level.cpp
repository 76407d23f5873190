#include "methods/shared_grid_level.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {

void add_quadrature(Combination& sum, const History& history, const Stencil& stencil, double a,
                    double b, double state, double error) {
  const Weights weights = quadrature_weights(stencil.times(), a, b);
  for (int j = stencil.count - 1; j >= 0; --j) {
    sum.add(history[stencil.index[j]].f.data(), state * weights[j], error * weights[j]);
  }
}

void add_jump_estimate(Combination& sum, int row, const History& below, int width, int reach) {
  const double h = below[1].t - below[0].t;
  const Stencil all = below.around(0, 1, std::min(width + 1, kMaxStencil), reach, h);
  const Weights weights = interpolation_weights(all.times().subspan(1), below[1].t);
  // The distance at the step's start is a multiple of that at its end, and the larger one counts.
  const double share = (reach > 0 ? 0.2 : 0.05) * h / std::clamp(std::abs(weights[0]), 1e-3, 1.0);
  for (int j = 0; j < all.count; ++j) {
    sum.add(below[all.index[j]].f.data(), 0);
    sum.weights[sum.count - 1][row] = j == 0 ? share : -share * weights[j - 1];
  }
}

SharedGridLevel::SharedGridLevel(LevelContext& context, const CorrectorShape& shape)
    : context_(context),
      shape_(shape),
      below_(shape.depth(), shape.max_ahead, shape.states),
      own_(shape.depth(), 1, shape.states) {}

void SharedGridLevel::restart(const History& solution, const Restart& /*how*/) {
  below_.copy_history(solution);
  own_.copy_history(solution);
  trial_ = {};
}

bool SharedGridLevel::needs_input() const {
  if (below_.ahead() == 0) return !below_.closed();
  return below_.awaits_stencil(width(), shape_.reach, wide_stencil_);
}

void SharedGridLevel::begin_step() {
  if (below_.ahead() == 0) throw LevelFailure(below_.fault());
  trial_.t = below_[1].t;
  if (wide_stencil_.count == 0) wide_stencil_ = below_.around(0, 1, width(), shape_.reach, h());
}

void SharedGridLevel::end_step() {
  own_.append(std::move(trial_));
  below_.advance();
}

int SharedGridLevel::width() const {
  return std::min(below_[1].order + shape_.gain + (shape_.differentiates ? 1 : 0),
                  shape_.max_width);
}

bool SharedGridLevel::is_sound(const Stencil& stencil, const Weights& weights, double unit) const {
  // Even steps stay below it, up to the widest one-sided stencil.
  constexpr double kLargestAmplification = 500;
  double amplification = 0;
  for (int j = 0; j < stencil.count; ++j) amplification += std::abs(weights[j] / unit);
  // A derivative that gains no order only magnifies the noise below.
  const int fewest =
      shape_.differentiates ? below_[1].order + 2 : std::min(width(), below_[1].order + 1);
  return !stencil.doubtful && stencil.count >= fewest && amplification < kLargestAmplification;
}

void SharedGridLevel::add_differences(Combination& sum, const Stencil& stencil, double state,
                                      double error) const {
  const Weights weights = quadrature_weights(stencil.times(), below_[0].t, trial_.t);
  for (int j = 0; j < stencil.count; ++j) {
    const int i = stencil.index[j];
    sum.add((i == 1 ? trial_ : own_[i]).f.data(), state * weights[j], error * weights[j]);
    sum.add(below_[i].f.data(), -state * weights[j], -error * weights[j]);
  }
}

void SharedGridLevel::add_moulton_change(Combination& sum, double state, double error) const {
  Stencil differences = below_.past(shape_.gain, h());
  add_differences(sum, differences, -state, -error);
  differences.add(1, trial_.t);
  add_differences(sum, differences, state, error);
}

Vec SharedGridLevel::drifted_guess(const Stencil& past) {
  const Weights weights = interpolation_weights(past.times(), trial_.t);
  Combination sum;
  for (int j = past.count - 1; j >= 0; --j) {
    sum.add(own_[past.index[j]].y.data(), weights[j]);
    sum.add(below_[past.index[j]].y.data(), -weights[j]);
  }
  sum.relative_to(below_[1].y.data());
  return context_.combine(sum);
}

}  // namespace ridc
