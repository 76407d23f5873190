#include "nonlinear/iteration_matrix.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "nonlinear/precision.hpp"
#include "nonlinear/tuning.hpp"
#include "problem/seeds.hpp"

namespace ridc {
namespace {

using Kind = LinearSetting::Kind;

Callback source_of(const LinearSetting& setting) {
  if (setting.kind == Kind::own) return Callback::linear_solver;
  if (setting.jacobian != nullptr) return Callback::jacobian;
  return setting.kind == Kind::banded || setting.kind == Kind::sparse ? Callback::none
                                                                      : Callback::rhs;
}

bool is_harmless(const Rehearsal& rehearsal) {
  return rehearsal.led_back && rehearsal.amplification < nonlinear::kHarmlessAmplification;
}

JacobianPolicy::Tuning completed(JacobianPolicy::Tuning tuning, const LevelContext& context,
                                 const LinearSolver& linear) {
  tuning.cost = linear.jacobian_cost();
  tuning.lifetime = std::max(tuning.lifetime, tuning.cost);
  tuning.factorization_cost +=
      linear.factorization_cost() / (100.0 * static_cast<double>(context.problem().total_n));
  // What comes from f alone seldom turns wrong without a failure.
  tuning.rehearsal_interval =
      source_of(linear.setting()) == Callback::rhs && !linear.has_learnt_pattern()
          ? nonlinear::kRehearsalInterval
          : nonlinear::kRehearsalIntervalOfUsers;
  return tuning;
}

}  // namespace

IterationMatrix::IterationMatrix(LevelContext& context, const LinearSetting& setting,
                                 JacobianPolicy::Tuning tuning, Door* door)
    : linear(context, setting, door),
      policy(completed(tuning, context, linear)),
      scale(context),
      anderson(context),
      context_(context),
      tuning_(tuning),
      growth_(context.problem().mass != nullptr) {}

Callback IterationMatrix::culprit() const { return source_of(linear.setting()); }

void IterationMatrix::restart(Resumption how) {
  if (how == Resumption::seamless) return;
  anderson.restart();
  scale.forget();
  rate_before_trial_ = 0;
  if (how == Resumption::after_failure) return policy.doubt();
  // What the level has seen ahead would depend on how far it had got.
  linear.restart(how);
  forget_matrix();
  growth_ = GrowthGuard(context_.problem().mass != nullptr);
}

void IterationMatrix::forget_matrix() {
  policy = JacobianPolicy(completed(tuning_, context_, linear));
  rate_before_trial_ = 0;
  rough_differences_ = 0;
  suspicions_ = {};
  kink_memory_ = 0;
  failures_to_test_precision_ = 2;
}

void IterationMatrix::reconsider_solver(const Linearization& at, bool prefers_krylov) {
  if (!linear.changes_solver(at, prefers_krylov)) return;
  forget_matrix();
  scale.note_amplification(1);
}

bool IterationMatrix::damps_growth(const Linearization& at) {
  if (!linear.uses_jacobian()) {
    if (growing_seeds(context_, at.t, at.y, at.f, growth_.margin() * at.gamma))
      return growth_.refuses();
    growth_.note_harmless_step();
    return false;
  }
  if (context_.has_fault()) return false;
  if (growth_.wants_right_sign()) {
    // Where M mixes the equations, its round-off would swamp the algebraic ones.
    const double instant = (context_.problem().mass->is_diagonal ? 1e-30 : 1e-4) * at.gamma;
    if (const std::optional<bool> is_negative = linear.has_negative_determinant(instant))
      growth_.note_right_sign(*is_negative, instant);
  }
  const double tested = growth_.margin() * at.gamma;
  const auto is_right = [&] {
    const std::optional<bool> is_negative = linear.has_negative_determinant(tested);
    return !is_negative || growth_.is_right(*is_negative, tested);
  };
  bool damps = !is_right();
  // A component at rest seeds no mode, and needs no column.
  if (damps && policy.is_fresh() && linear.jacobian()->drop_resting_columns(context_, at)) {
    lacks_resting_columns_ = true;
    linear.forget_factors();
    damps = !is_right();
  }
  if (damps && is_artefact({at.t, at.y, at.f, tested})) {
    growth_.turn_right_sign(tested);
    damps = false;
  }
  if (damps && !is_credible(at)) damps = false;
  if (damps && growth_.refuses()) return true;
  if (!linear.has_factors_for(at.gamma)) linear.factorize(at);
  return false;
}

// Algebraic equations that are close to index 2, as a circuit's may be, have very fast modes of
// either sign, which an implicit step is meant to damp. Unlike another branch, such a mode leaves
// the sign as it was for the last gamma.
bool IterationMatrix::is_artefact(const Linearization& at) {
  const MassMatrix* mass = context_.problem().mass.get();
  if (mass == nullptr || !mass->may_be_singular || growth_.last_right_gamma() == 0) return false;
  const std::optional<bool> was_negative =
      linear.has_negative_determinant(growth_.last_right_gamma());
  return was_negative == growth_.is_negative_when_right() &&
         !growing_seeds(context_, at.t, at.y, at.f, at.gamma);
}

// A wrong matrix has modes that f has not.
bool IterationMatrix::is_credible(const Linearization& at) {
  if (!may_be_wrong() || !policy.is_fresh()) return true;
  linear.factorize(at);
  const Rehearsal rehearsal = rehearse_at(at);
  return rehearsal.finding != Rehearsal::Finding::rough ||
         (rehearsal.led_back && rehearsal.amplification < nonlinear::kLargestCredibleAmplification);
}

// A fault stays noted in the context.
Rehearsal IterationMatrix::rehearse_at(const Linearization& at, Reach reach) {
  const LevelContext::NearBase near(context_, at.y, at.f);
  if (reach == Reach::usual && policy.keeps_failing() && may_be_wrong()) reach = Reach::bold;
  const bool is_strict = may_be_wrong() && (policy.is_fresh() || policy.is_rough());
  if (!context_.agree_for_now()) return {};
  const Rehearsal rehearsal =
      rehearse(context_, linear, anderson, at, scale.bounded(context_.tightest_tolerance, 1e3),
               reach, is_strict);
  if (context_.last_fault()) context_.note(context_.last_fault());
  return rehearsal;
}

// What f's own bends and kinks do to a rehearsal fades with its shift. What the matrix has wrong
// does not.
Rehearsal IterationMatrix::tell_matrix_from_f(const Linearization& at, const Rehearsal& wide) {
  using enum Rehearsal::Finding;
  // A Krylov solver has no matrix but f's own.
  if (!policy.is_fresh() || linear.is_krylov()) return wide;
  if (wide.finding == rough && !policy.is_rough() && !policy.keeps_failing())
    return rehearse_at(at, Reach::narrow).finding == sound ? Rehearsal{inconclusive} : wide;
  if (wide.finding != inconclusive || !may_be_wrong()) return wide;
  Rehearsal narrow = rehearse_at(at, Reach::narrow);
  narrow.is_beside_kink = true;
  return narrow.finding == rough ? narrow : wide;
}

// Differences are rough if f is less precise than they assume. So those for the other precision are
// tried, ever more seldom, and are kept if they do better.
bool IterationMatrix::changes_increments(const Rehearsal& rehearsal) {
  const double rate_before = std::exchange(rate_before_trial_, 0);
  if (rate_before > 0) {
    if (rehearsal.finding != Rehearsal::Finding::inconclusive && rehearsal.rate < rate_before / 2)
      return false;
  } else if (rehearsal.finding == Rehearsal::Finding::rough && linear.takes_differences() &&
             !linear.increments.is_fine && std::has_single_bit(++rough_differences_)) {
    rate_before_trial_ = rehearsal.rate;
  } else {
    return false;
  }
  linear.increments.precision =
      linear.increments.is_coarse() ? kEpsilon : std::numeric_limits<float>::epsilon();
  return true;
}

// The noise of such an f fails an iteration even if the matrix is sound. It is looked for after the
// second failed step, and then ever more seldom.
bool IterationMatrix::notices_single_precision(const Linearization& at) {
  if (linear.increments.is_coarse() || policy.failed_steps() < failures_to_test_precision_)
    return false;
  if (!context_.agree_for_now()) return false;
  failures_to_test_precision_ = 2 * policy.failed_steps();
  if (!has_single_precision(context_, at)) return false;
  linear.increments.precision = std::numeric_limits<float>::epsilon();
  return true;
}

void IterationMatrix::measure_scales(const Linearization& at) {
  if (context_.has_fault()) return;
  scale.measure(at, linear.increments);
  scale.measure_round_off(at, linear, policy.is_rough());
  if (!linear.converged()) return;
  linear.increments.round_off = scale.round_off();
  if (linear.uses_jacobian()) linear.increments.algebraic_factor = 1;
}

void IterationMatrix::take_old_jacobian(const Linearization& at) {
  policy.retune(completed(tuning_, context_, linear));
  lacks_resting_columns_ = false;
  measure_scales(at);
}

// A search costs several Jacobians, so those that find nothing come ever more seldom.
bool IterationMatrix::widens_pattern(const Linearization& at, Rehearsal::Finding finding) {
  if (!linear.has_learnt_pattern() || !policy.is_fresh() || finding == Rehearsal::Finding::sound)
    return false;
  unsigned& suspicions = suspicions_[finding == Rehearsal::Finding::rough ? 0 : 1];
  if (!std::has_single_bit(++suspicions) || !linear.widens_pattern(at)) return false;
  suspicions_ = {};
  return true;
}

IterationMatrix::Finding IterationMatrix::examine(const Linearization& at, bool may_shorten_step) {
  const LevelContext::NearBase near(context_, at.y, at.f);
  if (linear.take_reuse()) {
    policy.note_reuse();
    take_old_jacobian(at);
  }
  if (notices_single_precision(at)) {
    policy.doubt();
    return Finding::unfit;
  }
  if (policy.is_fresh()) {
    lacks_resting_columns_ = false;
    if (linear.chooses_matrix()) policy.retune(completed(tuning_, context_, linear));
  }
  if (may_shorten_step && damps_growth(at)) {
    // An entry that the pattern lacks goes into another column of its colour, and may seem to grow.
    if (widens_pattern(at, Rehearsal::Finding::inconclusive)) policy.doubt();
    return Finding::damps_growth;
  }
  if (policy.is_fresh()) measure_scales(at);
  const bool is_due =
      policy.wants_rehearsal() || (policy.is_fresh() && linear.has_learnt_pattern());
  if (!is_due || lacks_resting_columns_) return Finding::usable;
  Rehearsal rehearsal = rehearse_at(at);
  if (context_.has_fault()) return Finding::usable;
  // Age makes any Jacobian rough, which is no fault of its source, and harmless if it hides
  // nothing.
  const bool has_aged =
      rehearsal.finding != Rehearsal::Finding::sound && !policy.is_fresh() && !policy.is_rough();
  if (has_aged && is_harmless(rehearsal)) {
    rehearsal = {rehearsal.finding == Rehearsal::Finding::rough ? Rehearsal::Finding::aged
                                                                : rehearsal.finding};
  } else if (has_aged || widens_pattern(at, rehearsal.finding) || changes_increments(rehearsal)) {
    policy.doubt();
    return Finding::unfit;
  }
  // A start may be far from its root, where secants help with a bend too.
  if (may_shorten_step) rehearsal = tell_matrix_from_f(at, rehearsal);
  if (context_.has_fault()) return Finding::usable;
  policy.note_rehearsal(rehearsal);
  // On the short steps after a failure, no rehearsal sees the kink that caused it.
  kink_memory_ = policy.is_beside_kink() ? nonlinear::kKinkMemory
                 : policy.is_rough()     ? 0
                                         : std::max(kink_memory_ - 1, 0);
  linear.increments.is_beside_kink = linear.is_krylov() && kink_memory_ > 0;
  scale.note_amplification(policy.is_rough() ? rehearsal.amplification : 1);
  return Finding::usable;
}

IterationMatrix::Finding IterationMatrix::set_up(const Linearization& at,
                                                 JacobianPolicy::Action action,
                                                 bool may_shorten_step) {
  if (action == JacobianPolicy::Action::renew) scale.find_uncontrolled(at.y, linear);
  linear.set_up(at, action == JacobianPolicy::Action::renew);
  policy.note_setup(action, at.gamma);
  const Finding finding = examine(at, may_shorten_step);
  return finding == Finding::unfit ? set_up(at, JacobianPolicy::Action::renew, may_shorten_step)
                                   : finding;
}

IterationMatrix::Finding IterationMatrix::set_up_with(const Vec& jacobian, const Linearization& at,
                                                      bool may_shorten_step) {
  scale.find_uncontrolled(at.y, linear);
  linear.set_up_with(jacobian, at);
  policy.note_loan(at.gamma);
  take_old_jacobian(at);
  const Finding finding = examine(at, may_shorten_step);
  // Only a Jacobian of its own is a ground for refusing a step.
  return finding == Finding::usable ? finding
                                    : set_up(at, JacobianPolicy::Action::renew, may_shorten_step);
}

bool IterationMatrix::may_hide_a_mode() const {
  const MassMatrix* mass = context_.problem().mass.get();
  return mass != nullptr && !mass->is_diagonal && !policy.is_rough() && !linear.is_krylov();
}

bool IterationMatrix::still_serves(const Linearization& at) {
  const Rehearsal rehearsal = rehearse_at(at);
  return !context_.has_fault() &&
         (rehearsal.finding == Rehearsal::Finding::sound || is_harmless(rehearsal));
}

bool IterationMatrix::widens_increments() {
  double& factor = linear.increments.algebraic_factor;
  const bool may_help = context_.problem().mass && linear.takes_differences() &&
                        factor < nonlinear::kLargestAlgebraicFactor;
  factor = may_help ? factor * nonlinear::kIncrementGrowth : 1;
  return may_help;
}

void IterationMatrix::note_failed_step(double t, double gamma) {
  const Problem& problem = context_.problem();
  const double horizon = gamma > 0 ? problem.latest : problem.earliest;
  context_.count(RIDC_NEWTON_FAILURES);
  linear.note_failure();
  policy.note_failed_step(gamma, std::abs(horizon - context_.callback_time(t)));
}

void IterationMatrix::check(double t) {
  const Callback callback = culprit();
  if (callback == Callback::rhs) return;
  if (!policy.is_useless() && !thrashing_.is_hopeless(context_, context_.callback_time(t))) return;
  throw LevelFailure(
      {.status = RIDC_ERR_NEWTON, .level = context_.level(), .callback = callback, .t = t});
}

}  // namespace ridc
