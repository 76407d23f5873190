#include "methods/global_error/stiff_error_level.hpp"

#include <algorithm>

namespace ridc {
namespace {

// The implicit half of ARK4(3)6L[2]SA, by Kennedy and Carpenter (2003). It is L-stable, one matrix
// serves all its stages, and the last stage is the result.
constexpr double kDiagonal = 0.25;
constexpr StiffErrorLevel::StageWeights kStageTimes = {0, 0.5, 0.332, 0.62, 0.85, 1};
constexpr std::array<StiffErrorLevel::StageWeights, StiffErrorLevel::kStages> kStageRows = {{
    {},
    {0.25, kDiagonal},
    {8611.0 / 62500, -1743.0 / 31250, kDiagonal},
    {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, kDiagonal},
    {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768,
     2285395.0 / 8070912, kDiagonal},
    {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, kDiagonal},
}};
constexpr StiffErrorLevel::StageWeights kThirdOrder = {
    4586570599.0 / 29645900160, 0,
    178811875.0 / 945068544,    814220225.0 / 1159782912,
    -3700637.0 / 11593932,      61727.0 / 225920};

// A third difference of the stages' slopes. The embedded estimate is all but blind to a jump in
// the middle of the step.
constexpr StiffErrorLevel::StageWeights kThirdDifference = {0.048581, 0, -0.156564,
                                                            0.147378, 0, -0.039395};

constexpr int kPartsOfARescue = 4;
constexpr int kStepStart = 1;  // in a Stencil from `around`

Weights derivative_weights_at(const Stencil& stencil, double t) {
  const Times times = stencil.times();
  const auto node = std::find(times.begin(), times.end(), t);
  return node == times.end() ? derivative_weights_between(times, t)
                             : derivative_weights(times, static_cast<int>(node - times.begin()));
}

}  // namespace

StiffErrorLevel::StiffErrorLevel(LevelContext& context, const CorrectorShape& shape,
                                 const LinearSetting& linear, double accuracy)
    : ErrorLevel(context, shape, accuracy == 0), newton_(context, linear, accuracy) {}

void StiffErrorLevel::restart(const History& solution, const Restart& how) {
  ErrorLevel::restart(solution, how);
  newton_.restart(how.resumption());
}

// Any P is right, but one through a kink would need many parts. Times count from the step's start.
Stencil StiffErrorLevel::polynomial_nodes() const {
  Stencil nodes = wide_stencil();
  if (nodes.doubtful) nodes = below_.around(0, 1, below_[1].predictor_order + 1, 0, h());
  if (faulted_until_ == trial_.t) nodes.count = 2;
  for (int j = 0; j < nodes.count; ++j) nodes.t[j] -= below_[0].t;
  return nodes;
}

Vec StiffErrorLevel::step_part(const Node& from, Node& to, double step_start) {
  if (context_.last_fault()) faulted_until_ = trial_.t;
  // An error as large as the state can swing a guess out of f's domain.
  const bool follows_below = faulted_until_ != trial_.t;
  const Stencil nodes = polynomial_nodes();
  const double* base = below_[0].y.data();
  const double part = to.t - from.t;
  const double gamma = kDiagonal * part;
  const Weights first_values = interpolation_weights(nodes.times(), from.t - step_start);
  std::array<Vec, kStages> slopes = {from.f};
  std::array<Weights, kStages> derivatives = {derivative_weights_at(nodes, from.t - step_start)};
  Weights last_values = first_values;
  to.y = from.y;
  for (int stage = 1; stage < kStages; ++stage) {
    const double t = stage + 1 == kStages ? to.t : from.t + kStageTimes[stage] * part;
    const Weights values = interpolation_weights(nodes.times(), t - step_start);
    derivatives[stage] = derivative_weights_at(nodes, t - step_start);
    Combination known;
    Combination guess;  // in which e has not changed since the last stage
    for (int j = nodes.count - 1; j >= 0; --j) {
      if (j == kStepStart) continue;
      double weight = values[j] - first_values[j];
      for (int s = 0; s <= stage; ++s) weight -= part * kStageRows[stage][s] * derivatives[s][j];
      known.add(below_[nodes.index[j]].y.data(), weight);
      if (follows_below) guess.add(below_[nodes.index[j]].y.data(), values[j] - last_values[j]);
    }
    known.subtract_from_all(base);
    guess.subtract_from_all(base);
    for (int s = 0; s < stage; ++s) known.add(slopes[s].data(), part * kStageRows[stage][s]);
    known.add(from.y.data(), 1);
    guess.add(to.y.data(), 1);
    const Vec r = context_.combine(known);
    to.y = newton_.solve(t, gamma, r, context_.combine(guess));
    slopes[stage] = newton_.implied_slope(to.y, gamma, r);
    last_values = values;
  }
  to.f = slopes.back();
  spend_parts(kPartsOfARescue * newton_.take_rescues());

  const auto estimate = [&](const auto& weight) {
    Combination sum;
    for (int j = 0; j < nodes.count; ++j) {
      double on_state = 0;
      for (int s = 0; s < kStages; ++s) on_state -= part * weight(s) * derivatives[s][j];
      sum.add(below_[nodes.index[j]].y.data(), on_state);
    }
    sum.subtract_from_all(base);
    for (int s = 0; s < kStages; ++s) sum.add(slopes[s].data(), part * weight(s));
    return newton_.damp(to.t, to.y, context_.combine(sum));
  };
  // Any one estimate vanishes for a kink at some place in the step.
  return larger_of(estimate([](int s) { return kStageRows.back()[s] - kThirdOrder[s]; }),
                   estimate([](int s) { return kThirdDifference[s]; }));
}

}  // namespace ridc
