// The work of a step's rounds. What follows each round is decided in convergence.cpp.
#include "methods/radau/collocation.hpp"

#include <algorithm>
#include <cmath>

#include "methods/radau/tuning.hpp"

namespace ridc {

using radau::kLast;
using radau::kNodes;
using radau::kStages;

namespace {

// The Jacobian is taken near the middle of the step, where it suits all stages best.
constexpr int kJacobianStage = 1;

// What turns the stages' residuals into each system's right side.
struct Projection {
  radau::PerStage<double> real;
  radau::PerStage<double> imaginary;
};
constexpr auto kLeft = [] {
  std::array<Projection, radau::kSystems> projections{};
  for (int system = 0; system < radau::kSystems; ++system) {
    const radau::Mode& mode = radau::kModes[system];
    for (int j = 0; j < kStages; ++j) {
      // Written out, since not every library divides complex constants.
      const double a = mode.eigenvalue.real();
      const double b = mode.eigenvalue.imag();
      const double divisor = radau::kRealGamma * (a * a + b * b);
      projections[system].real[j] = (mode.left[j].real() * a + mode.left[j].imag() * b) / divisor;
      projections[system].imaginary[j] =
          (mode.left[j].imag() * a - mode.left[j].real() * b) / divisor;
    }
  }
  return projections;
}();

// The first node's increment is zero.
radau::PerStage<double> of_stages(const Weights& weights) {
  radau::PerStage<double> rest;
  std::copy_n(weights.begin() + 1, kStages, rest.begin());
  return rest;
}

}  // namespace

Collocation::Collocation(LevelContext& context, const LinearSetting& linear, Door* door)
    : context_(context),
      door_(door),
      matrix_(context, linear, {.gamma_band = radau::kGammaBand}, door),
      systems_(context, matrix_),
      test_(context, matrix_.scale),
      levels_(door != nullptr ? std::min(door->levels(), kStages) : 1) {
  if (levels_ > 1) systems_.share_with(door->context(1));
}

void Collocation::restart(const Restart& how) {
  round_ = Round::done;
  faults_ = {};
  last_step_ = {};
  failures_ = steps_beside_kink_ = 0;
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
  const double harmless = std::max(radau::kLeastNodeShift, radau::kHarmlessNodeShift * scale_.rtol);
  const bool moves = round_off > harmless && round_off < kLargestNodeShift;
  const Nodes earlier = std::exchange(nodes_, kNodes);
  for (int stage = 0; stage < kLast; ++stage) {
    double& time = times_[stage] = from_ + kNodes[stage + 1] * h_;
    if (!moves) continue;
    time = clock.local(clock.nearest(time));
    nodes_[stage + 1] = (time - from_) / h_;
  }
  times_[kLast] = to_;
  if (nodes_ == earlier) return;
  basis_ = LagrangeBasis(nodes_);
  for (int node = 0; node <= kStages; ++node)
    derivative_[node] = of_stages(derivative_weights(nodes_, node));
  for (int j = 0; j < kDenseVectors; ++j)
    inner_weights_[j] = of_stages(basis_.values(kInnerStateShares[j + 1]));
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
  has_touched_pulse_.reset();
  place_stages();
  guess();
  start_iteration();
}

void Collocation::guess() {
  const double length = last_step_.to - last_step_.from;
  // Further out, or after a failure, the last polynomial does more harm than good.
  const bool extrapolates = length != 0 && failures_ < 2 &&
                            std::abs(h_) < radau::kFurthestGuess * std::abs(length) &&
                            std::abs(from_ - last_step_.from) < 2 * std::abs(length);
  for (Vec& increment : increments_) increment = context_.vector();
  if (!extrapolates) {
    for (const Vec& increment : increments_) std::fill_n(increment.data(), context_.n(), 0.0);
    return;
  }
  const auto share_at = [&](double t) { return (t - last_step_.from) / length; };
  // A template would forget that a Quad is less aligned.
  using Shares [[gnu::vector_size(sizeof(Quad))]] = double;
  const Shares shares = {share_at(times_[0]), share_at(times_[1]), share_at(times_[2]),
                         share_at(times_[kLast])};
  const auto first = last_basis_.values<kStages + 1>(share_at(from_));
  const auto at_stages = last_basis_.values<kStages + 1>(shares);
  radau::PerStage<radau::PerStage<double>> weights;
  for (int stage = 0; stage < kStages; ++stage) {
    for (int j = 0; j < kStages; ++j) weights[stage][j] = at_stages[j + 1][stage] - first[j + 1];
  }
  context_.kernel().pass(
      [&weights, last = data_of(last_increments_), z = data_of(increments_)](auto& of) {
        for (int stage = 0; stage < kStages; ++stage)
          of.put(z[stage], of.sum(weights[stage], last));
      });
}

void Collocation::start_iteration() {
  is_first_iteration_ = true;
  round_ = Round::slopes;
}

// f less M times the polynomial's slope, times kRealGamma h.
Vec Collocation::residual(LevelContext& context, int node, const Vec& f) const {
  Vec result = context.vector();
  const bool has_mass = context.problem().mass != nullptr;
  context.kernel().pass([&weights = derivative_[node], z = data_of(increments_), f = f.data(),
                         h = h_, has_mass, result = result.data()](auto& of) {
    const Quad slope = of.sum(weights, z);
    of.put(result, -radau::kRealGamma * (has_mass ? slope : slope - h * of(f)));
  });
  if (!has_mass) return result;
  return context.add_multiple(context.times_mass(std::move(result)), radau::kRealGamma * h_, f);
}

void Collocation::evaluate_stage(int stage, LevelContext& context) {
  states_[stage] = context.add_multiple(start_, 1, increments_[stage]);
  rhs_[stage] = context.slope(times_[stage], states_[stage]);
  residuals_[stage] = residual(context, stage + 1, rhs_[stage]);
  if (!is_first_iteration_) return;
  earlier_residuals_[stage] = residuals_[stage];
  if (stage == kJacobianStage) point_ = stage_point(stage);
}

Linearization Collocation::stage_point(int stage) const {
  return {times_[stage], states_[stage], rhs_[stage], radau::kRealGamma * h_};
}

void Collocation::solve_system(int system, LevelContext& context) {
  if (action_ != Action::keep) systems_.factorize(system, point_, action_ == Action::renew);
  context.kernel().pass([&left = kLeft[system], residuals = data_of(residuals_),
                         values = systems_.values(system)](auto& of) {
    of.put(values, of.sum(left.real, residuals), of.sum(left.imaginary, residuals));
  });
  systems_.solve(system, point_, scale_);
}

Vec Collocation::damp(int system, LevelContext& context, const Vec& residual) {
  Complex* values = systems_.values(system);
  std::copy_n(residual.data(), context.n(), values);
  systems_.solve(system, point_, scale_, true);
  values = systems_.values(system);
  Vec sizes = context.vector();
  // The real part alone would vanish for some modes. This is within 8% of the modulus.
  context.kernel().pass([values, sizes = sizes.data()](auto& of) {
    const auto [real, imaginary] = of(values);
    Quad a;
    Quad b;
    magnitude(a, real);
    magnitude(b, imaginary);
    const Quad size = a > b ? a + 0.4 * b : b + 0.4 * a;
    of.put(sizes, real < 0 ? -size : size);
  });
  return sizes;
}

void Collocation::work(int level, LevelContext& context) {
  const auto has_system = [&](int system) { return level == system % levels_; };
  switch (round_) {
    case Round::slopes:
      for (int stage = level; stage < kStages; stage += levels_) evaluate_stage(stage, context);
      break;
    case Round::solves:
      for (int system = 0; system < radau::kSystems; ++system) {
        if (has_system(system)) solve_system(system, context);
      }
      break;
    case Round::end:
      if (has_system(0) && has_moved_) evaluate_stage(kLast, context);
      if (has_system(1) && overshoot_)
        response_ = residual_response(context, overshot_point_, overshoot_);
      if (has_system(1) && accuracy_ > 0)
        error_ = damp(1, context, residual(context, 0, start_rhs_));
      break;
    case Round::done:
      break;
  }
}

void Collocation::foresee_stages(Foresight& foresight) {
  for (int stage = 0; stage < kStages; ++stage) {
    foresight.add(levels_ > 1 ? door_->context(stage % levels_) : context_, times_[stage],
                  context_.add_multiple(start_, 1, increments_[stage]).data());
  }
  foresight.evaluate();
}

void Collocation::take_round() {
  std::optional<Foresight> foresight;
  if (round_ == Round::slopes && context_.batches()) [[unlikely]]
    foresee_stages(foresight.emplace(context_));
  if (levels_ == 1) return work(0, context_);
  const Job round = {[](void* shared, LevelContext& context) {
                       static_cast<Collocation*>(shared)->work(context.level(), context);
                     },
                     this};
  const Fault fault = door_->share(round, levels_);
  if (fault.must_stop()) throw LevelFailure(fault);
  if (fault) faults_[fault.level] = fault;
}

bool Collocation::solve(const Node& from, double to, double accuracy) {
  begin(from, to, accuracy);
  do {
    take_round();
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

void Collocation::write_state(double share, double* state) const {
  context_.kernel().pass([weights = of_stages(basis_.values(share)), z = data_of(increments_),
                          start = start_.data(),
                          state](auto& of) { of.put(state, of.sum(weights, z) + of(start)); });
}

void Collocation::write_inner_states(const Vec& dense) const {
  context_.kernel().pass([&weights = inner_weights_, z = data_of(increments_),
                          start = start_.data(), states = dense.data(),
                          stride = padded(context_.n())](auto& of) {
    for (int j = 0; j < kDenseVectors; ++j)
      of.put(states + j * stride, of.sum(weights[j], z) + of(start));
  });
}

void Collocation::add_increment(Combination& sum, double share, int row, double factor) const {
  const auto weights = basis_.values<kStages + 1>(share);
  for (int j = 0; j < kStages; ++j) {
    sum.add(increments_[j].data(), 0);
    sum.weights[sum.count - 1][row] = factor * weights[j + 1];
  }
}

}  // namespace ridc
