// The parts of Collocation that steer the iteration, on level 0 between the rounds.
#include <algorithm>
#include <cmath>

#include "methods/radau/collocation.hpp"
#include "methods/radau/tuning.hpp"

namespace ridc {

using radau::kLast;
using radau::kStages;

namespace {

using Finding = IterationMatrix::Finding;

}  // namespace

// An update that is so far within the tolerance may be the round-off of f.
double Collocation::noise() const {
  const Increments& increments = matrix_.linear.increments;
  const double round_off = (increments.is_coarse() ? 10 : 100) * increments.precision / scale_.rtol;
  if (accuracy_ == 0) return std::max(1e3, round_off);
  const double share = recent_failures_ > radau::kFailuresAtASwitch && slides_
                           ? radau::kHopAtASwitch
                           : radau::kUsualNoise;
  return std::max(
      {share / accuracy_,
       std::min(round_off,
                increments.is_coarse() ? radau::kNoiseInSinglePrecision / accuracy_ : kInfinity),
       3.0});
}

bool Collocation::next_round() {
  for (Fault& fault : faults_) {
    if (fault) context_.note(std::exchange(fault, {}));
  }
  if (!context_.agree()) {
    round_ = fail(context_.last_fault());
  } else if (round_ == Round::slopes) {
    round_ = after_slopes();
  } else {
    round_ = round_ == Round::solves ? after_solves() : after_end();
  }
  return round_ != Round::done;
}

Collocation::Round Collocation::after_slopes() {
  action_ = Action::keep;
  if (!is_first_iteration_) return Round::solves;
  matrix_.reconsider_solver(point_);
  JacobianPolicy& policy = matrix_.policy;
  action_ = policy.plan(point_.gamma);
  if (action_ != Action::keep) policy.note_setup(action_, point_.gamma);
  if (action_ == Action::renew) {
    matrix_.scale.find_uncontrolled(point_.y, matrix_.linear);
    scale_ = matrix_.scale.attainable(iteration_scale(context_.tightest_tolerance, accuracy_));
  }
  if (matrix_.linear.needs_setup()) point_.gamma = policy.factorized_gamma();
  if (action_ == Action::renew || !matrix_.linear.needs_setup()) ++renewals_;
  if (action_ != Action::renew || !matrix_.linear.uses_jacobian()) return Round::solves;
  matrix_.linear.increments.is_fine = failures_ >= 2 || steps_beside_kink_ > 0;
  matrix_.linear.form_jacobian(point_);
  return context_.agree() ? Round::solves : fail(context_.last_fault());
}

// Adds the solutions of the two systems to the increments, and returns the size of that change.
double Collocation::form_update(radau::PerStage<Vec>& updated) {
  for (Vec& vector : updated) vector = context_.vector();
  const auto [size] = context_.norms<1>(
      [&scale = scale_, first = systems_.values(0), second = systems_.values(1),
       start = start_.data(), z = data_of(increments_), next = data_of(updated)](auto& of) {
        const std::array solutions = {of(first), of(second)};
        Quad changes[kStages] = {};
        for (int j = 0; j < kStages; ++j) {
          for (int system = 0; system < radau::kSystems; ++system) {
            const Complex right = 2.0 * radau::kModes[system].right[j];
            changes[j] +=
                right.real() * solutions[system].real - right.imag() * solutions[system].imaginary;
          }
          of.put(next[j], of(z[j]) + changes[j]);
        }
        const Quad weight = of.weight(scale, of(start), of(start) + of(next[kLast]));
        for (const Quad& change : changes) of.note(0, weight * change);
      });
  return std::max(size, systems_.residual_left());
}

// The steps need no real factors, so those are formed only where they may tell something new.
Finding Collocation::examine_matrix() {
  const double growth = examined_gamma_ != 0 ? point_.gamma / examined_gamma_ : kInfinity;
  if (action_ == Action::keep ||
      (action_ == Action::refactor && growth < 2 && !matrix_.policy.wants_rehearsal())) {
    return Finding::usable;
  }
  examined_gamma_ = point_.gamma;
  if (matrix_.linear.uses_jacobian()) matrix_.linear.factorize(point_);
  const bool may_shorten = accuracy_ > 0 && std::abs(h_) > 1.01 * context_.rules.smallest;
  const Finding finding = matrix_.examine(point_, may_shorten);
  scale_ = matrix_.scale.attainable(iteration_scale(context_.tightest_tolerance, accuracy_));
  return finding;
}

void Collocation::begin_test() {
  test_.assume_rate(ConvergenceTest::kUnknownRate);
  test_.begin({.accuracy = accuracy_,
               .most_iterations =
                   accuracy_ > 0 ? radau::kMostIterations : radau::kMostIterationsOnGivenGrid,
               .noise = noise(),
               // Only a small last update makes the fall of a residual mean that the root is near.
               .least_rate = 0.01 / noise(),
               .amplification = matrix_.policy.amplification(),
               .is_proven = matrix_.is_proven()});
  matrix_.anderson.restart();
}

bool Collocation::has_negligible_residuals() {
  for (int stage = 0; stage < kStages; ++stage) {
    if (!test_.is_met(stage_point(stage), residuals_[stage])) return false;
  }
  return true;
}

Collocation::Round Collocation::after_solves() {
  radau::PerStage<Vec> updated;
  const double size = last_update_ = form_update(updated);
  if (std::exchange(is_first_iteration_, false)) {
    const Finding finding = examine_matrix();
    if (!context_.agree()) return fail(context_.last_fault());
    if (finding == Finding::unfit) renewals_ = 0;
    if (finding != Finding::usable) return iterate_again(false);
    begin_test();
  }
  const JacobianPolicy& policy = matrix_.policy;
  const Progress progress = test_.judge(size);
  if (policy.is_rough() && has_negligible_residuals()) return conclude(increments_, 0);
  if (progress == Progress::fails) {
    slides_ = !policy.is_rough() && size * accuracy_ < 10 * radau::kHopAtASwitch;
    return iterate_again();
  }
  if (policy.gains_from_secants()) matrix_.anderson.improve(increments_, updated, start_, scale_);
  if (progress != Progress::goes_on) return conclude(updated, size);
  increments_ = std::move(updated);
  return Round::slopes;
}

// A fall of the residuals will do at an inner stage, but not for the result: one small update can
// cross a kink of a stiff term, beyond which the root is far.
Collocation::Round Collocation::conclude(radau::PerStage<Vec>& updated, double size) {
  for (int stage = 0; stage < kLast; ++stage) {
    if (!is_confirmed(stage, {.first = earlier_residuals_[stage]})) return after_no_confirmation();
  }
  overshot_point_ = stage_point(kLast);
  overshoot_ = response_ = {};
  if (!has_touched_pulse_) has_touched_pulse_ = false;  // the estimate will tell
  earlier_residuals_[kLast] = residuals_[kLast];
  // Where nothing is stiff, the states that f has seen will do, which saves a call.
  const bool is_stiff = static_cast<bool>(test_.open_residuals(overshot_point_, residuals_[kLast]));
  has_moved_ = size > 1 || is_stiff;
  if (is_stiff) {
    const Vec update =
        context_.combine(Combination::difference(updated[kLast].data(), increments_[kLast].data()));
    overshoot_ = test_.probing_shift(overshot_point_, update, 2);
  }
  if (has_moved_) increments_ = updated;
  return Round::end;
}

Collocation::Round Collocation::after_end() {
  if (!has_moved_) return succeed_if_served();
  // The overshoot began at the iterate before the result.
  Vec beside = earlier_residuals_[kLast];
  if (response_) {
    Combination overshot;
    overshot.add(response_.data(), 1);
    overshot.add(beside.data(), 1);
    response_ = context_.combine(overshot);
  }
  return is_confirmed(kLast, {.before = beside, .beyond = response_}) ? succeed_if_served()
                                                                      : after_no_confirmation();
}

bool Collocation::is_confirmed(int stage, const ConvergenceTest::Evidence& evidence) {
  const Linearization at = stage_point(stage);
  const Vec open = test_.open_residuals(at, residuals_[stage], evidence);
  return !open || test_.cancels(at, open, damp(0, context_, open));
}

Collocation::Round Collocation::after_no_confirmation() {
  return context_.last_fault() ? fail(context_.last_fault()) : iterate_again();
}

// At the first trouble in a step, while the residuals of its guess are still at hand.
void Collocation::look_for_pulse() {
  if (has_touched_pulse_) return;
  const LevelContext::Borrowed borrowed(context_);
  const auto size = [&](int stage) {
    Combination sum;
    sum.add(earlier_residuals_[stage].data(), 0, 1);
    return context_.error(sum, start_, scale_);
  };
  double inner = 0;
  for (int stage = 0; stage < kLast; ++stage) inner = std::max(inner, size(stage));
  const double last = size(kLast);
  has_touched_pulse_ =
      std::isfinite(inner) && inner > radau::kOutlyingResidual * std::max(last, noise());
}

bool Collocation::has_run_away() {
  const auto [start, change] =
      context_.norms<2>([start = start_.data(), change = increments_[kLast].data()](auto& of) {
        of.note(0, of(start));
        of.note(1, of(change));
      });
  return start > 0 && change > radau::kRunawayGrowth * start;
}

// With a new Jacobian, if this step has not had one. At a kink of a stiff term, that of the guess
// may be of the wrong side however short the step, so after a failure it follows the iterates.
Collocation::Round Collocation::iterate_again(bool blames_matrix) {
  look_for_pulse();
  const bool goes_on = renewals_ > 0 && std::isfinite(last_update_) && !has_run_away();
  const int most = accuracy_ == 0 ? radau::kMostRenewalsOnGivenGrid
                   : blames_matrix && (failures_ > 0 || steps_beside_kink_ > 0)
                       ? radau::kMostRenewals
                       : 1;
  if (renewals_ >= most) {
    if (blames_matrix) matrix_.note_failed_step(to_, point_.gamma);
    return fail({.status = RIDC_ERR_NEWTON, .t = to_});
  }
  accuracy_ == 0 && renewals_ > 0 ? matrix_.policy.doubt() : matrix_.policy.discard();
  if (!goes_on) guess();
  start_iteration();
  return Round::slopes;
}

Collocation::Round Collocation::fail(const Fault& fault) {
  look_for_pulse();
  ++failures_;
  recent_failures_ = std::min(recent_failures_ + 1, 2 * radau::kFailuresAtASwitch);
  if (fault.status == RIDC_ERR_SINGULAR) matrix_.widens_increments();
  if (fault.status == RIDC_ERR_NEWTON) matrix_.linear.note_failure();
  matrix_.policy.discard();
  context_.note(fault);
  return Round::done;
}

Collocation::Round Collocation::succeed_if_served() {
  if (!matrix_.may_hide_a_mode()) return succeed();
  Linearization end = stage_point(kLast);
  end.gamma = matrix_.linear.uses_jacobian() ? examined_gamma_ : point_.gamma;
  if (matrix_.still_serves(end)) return succeed();
  return context_.agree() ? iterate_again() : fail(context_.last_fault());
}

Collocation::Round Collocation::succeed() {
  failures_ = 0;
  recent_failures_ *= radau::kFailureMemory;
  steps_beside_kink_ =
      renewals_ > 1 ? radau::kStepsBesideKink : std::max(steps_beside_kink_ - 1, 0);
  if (renewals_ > 0)
    fresh_iterations_ = std::clamp(iterations(), 2, matrix_.policy.is_rough() ? 100 : 3);
  if (test_.ratio() > radau::kLinearRatio) matrix_.policy.note_wear();
  matrix_.policy.note_wasted_calls(kStages * std::max(iterations() - fresh_iterations_, 0));
  last_increments_ = increments_;
  if (std::exchange(last_nodes_, nodes_) != nodes_) last_basis_ = LagrangeBasis(last_nodes_);
  last_step_ = {from_, to_};
  return Round::done;
}

}  // namespace ridc
