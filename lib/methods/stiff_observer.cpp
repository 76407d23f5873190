#include "methods/stiff_observer.hpp"

namespace ridc {
namespace {

// The implicit half of ARK4(3)6L[2]SA, by Kennedy and Carpenter (2003). It is L-stable, one matrix
// serves all its stages, and the last stage is the result.
constexpr double kDiagonal = 0.25;
constexpr StiffObserver::StageWeights kStageTimes = {0, 0.5, 0.332, 0.62, 0.85, 1};
constexpr std::array<StiffObserver::StageWeights, StiffObserver::kStages> kStageRows = {{
    {},
    {0.25, kDiagonal},
    {8611.0 / 62500, -1743.0 / 31250, kDiagonal},
    {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, kDiagonal},
    {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768,
     2285395.0 / 8070912, kDiagonal},
    {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, kDiagonal},
}};
constexpr StiffObserver::StageWeights kThirdOrder = {
    4586570599.0 / 29645900160, 0,
    178811875.0 / 945068544,    814220225.0 / 1159782912,
    -3700637.0 / 11593932,      61727.0 / 225920};

// In a Stencil from `around`.
constexpr int kStepEnd = 0;
constexpr int kStepStart = 1;

}  // namespace

StiffObserver::StiffObserver(LevelContext& context, const CorrectorShape& shape,
                             const LinearSetting& linear, double accuracy)
    : SharedGridCorrector(context, shape), newton_(context, linear, accuracy) {}

void StiffObserver::restart(const Trail& solution, const Restart& how) {
  SharedGridCorrector::restart(solution, how);
  slopes_ = {};
  newton_.restart(how);
}

void StiffObserver::step() {
  const double start = below_[0].t;
  const double gamma = kDiagonal * h();
  stencil_ = wide_stencil();
  // Times count from the step's start, so that the stages keep their places far from t = 0.
  for (int j = 0; j < stencil_.count; ++j) stencil_.t[j] -= start;
  slopes_[0] = own_[0].f;
  derivatives_[0] = derivative_weights(stencil_.times(), kStepStart);
  Vec state = own_[0].y;
  Weights last_values{};
  last_values[kStepStart] = 1;
  for (int stage = 1; stage < kStages; ++stage) {
    const bool last = stage + 1 == kStages;
    const double offset = kStageTimes[stage] * h();
    const Weights values = interpolation_weights(stencil_.times(), offset);
    derivatives_[stage] = last ? derivative_weights(stencil_.times(), kStepEnd)
                               : derivative_weights_between(stencil_.times(), offset);
    Combination known;
    Combination guess;  // in which e has not changed since the last stage
    for (int j = stencil_.count - 1; j >= 0; --j) {
      double weight = values[j];
      for (int s = 0; s <= stage; ++s) weight -= h() * kStageRows[stage][s] * derivatives_[s][j];
      const double* below = below_[stencil_.index[j]].y.data();
      if (j != kStepStart) known.add(below, weight);
      guess.add(below, values[j] - last_values[j]);
    }
    known.subtract_from_all(below_[0].y.data());
    guess.subtract_from_all(below_[0].y.data());
    for (int s = 0; s < stage; ++s) known.add(slopes_[s].data(), h() * kStageRows[stage][s]);
    known.add(own_[0].y.data(), 1);
    guess.add(state.data(), 1);
    const Vec r = context_.combine(known);
    state = newton_.solve(last ? trial_.t : start + offset, gamma, r, context_.combine(guess));
    slopes_[stage] = newton_.implied_slope(state, gamma, r);
    last_values = values;
  }
  trial_.y = std::move(state);
  trial_.f = slopes_.back();
}

Combination StiffObserver::estimate() {
  Combination sum;
  const auto weight = [this](int s) { return h() * (kStageRows.back()[s] - kThirdOrder[s]); };
  for (int j = 0; j < stencil_.count; ++j) {
    double on_state = 0;
    for (int s = 0; s < kStages; ++s) on_state -= weight(s) * derivatives_[s][j];
    sum.add(below_[stencil_.index[j]].y.data(), 0, on_state);
  }
  sum.subtract_from_all(below_[0].y.data());
  for (int s = 0; s < kStages; ++s) sum.add(slopes_[s].data(), 0, weight(s));
  sum.add(trial_.y.data(), 1);
  return sum;
}

}  // namespace ridc
