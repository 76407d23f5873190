#include "methods/slope_corrector.hpp"

#include <algorithm>

#include "methods/starter.hpp"

namespace ridc {

void add_quadrature(Combination& sum, const Trail& trail, const Stencil& stencil, double a,
                    double b, double state, double error) {
  const Weights weights = quadrature_weights(stencil.times(), a, b);
  for (int j = stencil.count - 1; j >= 0; --j) {
    sum.add(trail[stencil.index[j]].f.data(), state * weights[j], error * weights[j]);
  }
}

SlopeCorrector::SlopeCorrector(LevelContext& context, const CorrectorShape& shape, bool given_grid)
    : SharedGridCorrector(context, shape), given_grid_(given_grid) {}

void SlopeCorrector::restart(const Trail& solution, const Restart& how) {
  SharedGridCorrector::restart(solution, how);
  round_off_ = {};
}

void SlopeCorrector::add_differences(Combination& sum, const Stencil& stencil, double state,
                                     double error) const {
  const Weights weights = quadrature_weights(stencil.times(), below_[0].t, trial_.t);
  for (int j = 0; j < stencil.count; ++j) {
    const int i = stencil.index[j];
    sum.add((i == 1 ? trial_ : own_[i]).f.data(), state * weights[j], error * weights[j]);
    sum.add(below_[i].f.data(), -state * weights[j], -error * weights[j]);
  }
}

// Kahan's summation, which lowers the error floor of a convergence study.
Vec SlopeCorrector::compensated_state(Combination& change) {
  if (round_off_) change.add(round_off_.data(), 1);
  round_off_ = context_.combine(change);
  Vec state = context_.vector();
  const double* old = own_[0].y.data();
  for (std::size_t i = 0; i < context_.n(); ++i) {
    state.data()[i] = old[i] + round_off_.data()[i];
    round_off_.data()[i] -= state.data()[i] - old[i];
  }
  return state;
}

bool SlopeCorrector::uses_one_step() const {
  return shape_.one_step || (given_grid_ && below_.history(shape_.gain, h()).count < shape_.gain);
}

void SlopeCorrector::extrapolate() {
  trial_.y = starting_step(context_, own_[0], trial_.t, given_grid_ ? width() + 1 : 8);
  trial_.f = context_.slope(trial_.t, trial_.y);
}

bool SlopeCorrector::step_independently() {
  if (uses_one_step()) return false;
  extrapolate();
  return true;
}

void SlopeCorrector::step() {
  if (uses_one_step()) return extrapolate();
  Combination sum;
  add_differences(sum, below_.history(shape_.gain, h()), 1, 0);
  add_slopes_below(sum);
  if (given_grid_) {
    trial_.y = compensated_state(sum);
  } else {
    sum.add(own_[0].y.data(), 1);
    trial_.y = context_.combine(sum);
  }
  trial_.f = context_.slope(trial_.t, trial_.y);
  if (shape_.observer) iterate();
}

// What the new difference changes in the integral of A.
void SlopeCorrector::add_moulton_change(Combination& sum, double state, double error) const {
  Stencil differences = below_.history(shape_.gain, h());
  add_differences(sum, differences, -state, -error);
  differences.add(1, trial_.t);
  add_differences(sum, differences, state, error);
}

// Adams-Moulton on the error equation. An observer's steps were chosen for another formula, and
// may be three times too long for Adams-Bashforth alone to be stable.
void SlopeCorrector::iterate() {
  Combination sum;
  add_moulton_change(sum, 1, 0);
  sum.add(trial_.y.data(), 1);
  trial_.y = context_.combine(sum);
  first_slope_ = std::exchange(trial_.f, context_.slope(trial_.t, trial_.y));
}

void SlopeCorrector::add_quadrature_error(Combination& sum) const {
  const Stencil wider = below_.around(0, 1, std::min(width() + 1, kMaxStencil), shape_.reach, h());
  // The last node of a centred stencil has so little weight that it would hide a jump in f. A
  // level that limits the step therefore compares with a one-sided stencil.
  Stencil other = shape_.observer ? wider : below_.around(0, 1, wider.count, 0, h());
  --other.count;
  add_quadrature(sum, below_, wider, below_[0].t, trial_.t, 0, 1);
  add_quadrature(sum, below_, other, below_[0].t, trial_.t, 0, -1);
}

// What more nodes would change in each of the two integrals.
Combination SlopeCorrector::estimate() {
  Combination sum;
  if (!uses_one_step()) {
    if (shape_.observer) {
      // What another iteration would change; the new slope's weight is about 3/8.
      sum.add(trial_.f.data(), 0, 0.375 * h());
      sum.add(first_slope_.data(), 0, -0.375 * h());
    } else {
      add_moulton_change(sum, 0, 1);
    }
    if (corrects()) add_quadrature_error(sum);
  }
  sum.add(trial_.y.data(), 1);
  return sum;
}

}  // namespace ridc
