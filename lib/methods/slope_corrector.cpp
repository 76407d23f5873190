#include "methods/slope_corrector.hpp"

#include <algorithm>

#include "methods/starter.hpp"

namespace ridc {

SlopeCorrector::SlopeCorrector(const Recipe& recipe)
    : SharedGridCorrector(recipe.context, recipe.level.shape),
      given_grid_(recipe.level.on_given_grid) {}

void SlopeCorrector::restart(const History& solution, const Restart& how) {
  SharedGridCorrector::restart(solution, how);
  round_off_ = {};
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

void SlopeCorrector::step() {
  if (given_grid_ && below_.past(shape_.gain, h()).count < shape_.gain) {
    trial_.y = starting_step(context_, own_[0], trial_.t, width() + 1);
    trial_.f = context_.slope(trial_.t, trial_.y);
    return;
  }
  Combination sum;
  add_differences(sum, below_.past(shape_.gain, h()), 1, 0);
  add_slopes_below(sum);
  if (given_grid_) {
    trial_.y = compensated_state(sum);
  } else {
    sum.add(own_[0].y.data(), 1);
    trial_.y = context_.combine(sum);
  }
  trial_.f = context_.slope(trial_.t, trial_.y);
}

void SlopeCorrector::add_quadrature_error(Combination& sum) const {
  const Stencil wider = below_.around(0, 1, std::min(width() + 1, kMaxStencil), shape_.reach, h());
  // The last node of a centred stencil has so little weight that it would hide a jump in f. A
  // level that limits the step therefore compares with a one-sided stencil.
  Stencil other = below_.around(0, 1, wider.count, 0, h());
  --other.count;
  add_quadrature(sum, below_, wider, below_[0].t, trial_.t, 0, 1);
  add_quadrature(sum, below_, other, below_[0].t, trial_.t, 0, -1);
}

// What more nodes would change in each of the two integrals.
Combination SlopeCorrector::estimate() {
  Combination sum;
  add_moulton_change(sum, 0, 1);
  if (corrects()) add_quadrature_error(sum);
  sum.add(trial_.y.data(), 1);
  return sum;
}

}  // namespace ridc
