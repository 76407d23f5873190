// The work of a step's rounds. What follows each round is decided in convergence.cpp.
#include "methods/radau/collocation.hpp"

#include <algorithm>
#include <cmath>

namespace ridc {

using radau::kLast;
using radau::kNodes;
using radau::kStages;

namespace {

// The Jacobian is taken near the middle of the step, where it suits all stages best.
constexpr int kJacobianStage = 1;
// A factorisation for a step that differs by some share slows the iteration by as much.
constexpr double kGammaBand = 1.003;

}  // namespace

Collocation::Collocation(LevelContext& context, const LinearSetting& linear)
    : context_(context),
      matrix_(context, linear, {.gamma_band = kGammaBand}),
      systems_(context, matrix_),
      test_(context, matrix_.scale) {}

int Collocation::add_level(LevelContext& context) {
  if (levels_ == 1) systems_.share_with(context);
  return levels_++;
}

void Collocation::restart(const Restart& how) {
  round_ = Round::done;
  faults_ = {};
  last_step_ = {};
  failures_ = wary_steps_ = 0;
  recent_failures_ = 0;
  matrix_.restart(how.resumption());
  systems_.restart();
  matrix_.policy.discard();
}

// A stiff component follows the time that f is given. Where the round-off of t would show, the
// nodes move to where that time really is.
void Collocation::place_stages() {
  const Clock& clock = context_.clock();
  const double round_off = smallest_step(clock.nearest(to_)) / std::abs(h_);
  const bool moves = round_off > 1e-14 && round_off < kLargestNodeShift;
  const Nodes earlier = std::exchange(nodes_, kNodes);
  for (int stage = 0; stage < kLast; ++stage) {
    double& time = times_[stage] = from_ + kNodes[stage + 1] * h_;
    if (!moves) continue;
    time = clock.local(clock.nearest(time));
    nodes_[stage + 1] = (time - from_) / h_;
  }
  times_[kLast] = to_;
  if (nodes_ == earlier) return;
  for (int node = 0; node <= kStages; ++node)
    std::copy_n(derivative_weights(nodes_, node).begin() + 1, kStages, derivative_[node].begin());
}

void Collocation::begin(const Node& from, double to, double accuracy) {
  start_rhs_ = context_.times_mass(from.f);
  start_ = from.y;
  from_ = from.t;
  to_ = to;
  h_ = to - from.t;
  accuracy_ = accuracy;
  scale_ = matrix_.scale.attainable(iteration_scale(context_.tightest_tolerance, accuracy));
  matrix_.policy.note_equation();
  renewals_ = 0;
  place_stages();
  guess();
  start_iteration();
}

void Collocation::guess() {
  const double length = last_step_.to - last_step_.from;
  const auto weights_at = [&](double t) {
    return interpolation_weights(last_nodes_, (t - last_step_.from) / length);
  };
  // Further out, or after a failure, the last polynomial does more harm than good.
  const bool extrapolates = length != 0 && failures_ < 2 && std::abs(h_) < 12 * std::abs(length) &&
                            std::abs(from_ - last_step_.from) < 2 * std::abs(length);
  const Weights first = extrapolates ? weights_at(from_) : Weights{};
  for (int stage = 0; stage < kStages; ++stage) {
    Combination sum;
    if (extrapolates) {
      const Weights weights = weights_at(times_[stage]);
      for (int j = 0; j < kStages; ++j)
        sum.add(last_increments_[j].data(), weights[j + 1] - first[j + 1]);
    } else {
      sum.add(start_.data(), 0);
    }
    increments_[stage] = context_.combine(sum);
  }
}

void Collocation::start_iteration() {
  is_first_iteration_ = true;
  round_ = Round::slopes;
}

// f less M times the polynomial's slope, times kRealGamma h.
Vec Collocation::residual(LevelContext& context, int node, const Vec& f) const {
  Combination sum;
  for (int j = 0; j < kStages; ++j)
    sum.add(increments_[j].data(), -radau::kRealGamma * derivative_[node][j]);
  Vec product;
  if (context.problem().mass) {
    product = context.times_mass(context.combine(sum));
    sum.count = 0;
    sum.add(product.data(), 1);
  }
  sum.add(f.data(), radau::kRealGamma * h_);
  return context.combine(sum);
}

void Collocation::evaluate_stage(int stage, LevelContext& context) {
  Combination sum;
  sum.add(increments_[stage].data(), 1);
  sum.add(start_.data(), 1);
  states_[stage] = context.combine(sum);
  rhs_[stage] = context.slope(times_[stage], states_[stage]);
  residuals_[stage] = residual(context, stage + 1, rhs_[stage]);
  if (!is_first_iteration_) return;
  earlier_residuals_[stage] = residuals_[stage];
  if (stage == kJacobianStage) point_ = stage_point(stage);
}

Linearization Collocation::stage_point(int stage) const {
  return {times_[stage], states_[stage], rhs_[stage], radau::kRealGamma * h_};
}

void Collocation::solve_system(int system) {
  if (action_ != Action::keep) systems_.factorize(system, point_, action_ == Action::renew);
  const radau::Mode& mode = radau::kModes[system];
  radau::PerStage<Complex> weights;
  for (int j = 0; j < kStages; ++j)
    weights[j] = reciprocal(radau::kRealGamma * mode.eigenvalue) * mode.left[j];
  Complex* values = systems_.values(system);
  for (std::size_t i = 0; i < context_.n(); ++i) {
    Complex sum = 0;
    for (int j = 0; j < kStages; ++j) sum += weights[j] * residuals_[j].data()[i];
    values[i] = sum;
  }
  systems_.solve(system, point_, scale_);
}

Vec Collocation::damp(int system, LevelContext& context, const Vec& residual) {
  Complex* values = systems_.values(system);
  std::copy_n(residual.data(), context.n(), values);
  systems_.solve(system, point_, scale_, true);
  values = systems_.values(system);
  Vec sizes = context.vector();
  // The real part alone would vanish for some modes. This is within 8% of the modulus.
  for (std::size_t i = 0; i < context.n(); ++i) {
    const auto [less, more] = std::minmax({std::abs(values[i].real()), std::abs(values[i].imag())});
    sizes.data()[i] = std::copysign(more + 0.4 * less, values[i].real());
  }
  return sizes;
}

void Collocation::work(int level, LevelContext& context) {
  const auto has_system = [&](int system) { return level == system % levels_; };
  switch (round_) {
    case Round::slopes:
      for (int stage = level; stage < kStages; stage += levels_) evaluate_stage(stage, context);
      break;
    case Round::jacobian:
      matrix_.linear.jacobian()->form(context, point_, matrix_.linear.increments, {level, levels_});
      break;
    case Round::solves:
      for (int system = 0; system < radau::kSystems; ++system) {
        if (has_system(system)) solve_system(system);
      }
      break;
    case Round::end:
      if (has_system(0) && has_moved_) {
        evaluate_stage(kLast, context);
        remaining_ = damp(0, context, residuals_[kLast]);
      }
      if (has_system(1) && overshoot_)
        response_ = residual_response(context, overshot_point_, overshoot_);
      if (has_system(1) && accuracy_ > 0)
        error_ = damp(1, context, residual(context, 0, start_rhs_));
      break;
    case Round::done:
      break;
  }
}

bool Collocation::solve(const Node& from, double to, double accuracy) {
  begin(from, to, accuracy);
  do {
    work(0, context_);
  } while (next_round());
  return failures_ == 0;
}

void Collocation::fill(Node& to) const {
  to.y = states_[kLast];
  to.f = rhs_[kLast];
  if (!context_.problem().mass) return;
  Combination slope;
  for (int j = 0; j < kStages; ++j) slope.add(increments_[j].data(), derivative_[kStages][j] / h_);
  to.f = context_.combine(slope);
}

void Collocation::add_increment(Combination& sum, double share, int row, double factor) const {
  const Weights weights = interpolation_weights(nodes_, share);
  for (int j = 0; j < kStages; ++j) {
    sum.add(increments_[j].data(), 0);
    sum.weights[sum.count - 1][row] = factor * weights[j + 1];
  }
}

}  // namespace ridc
