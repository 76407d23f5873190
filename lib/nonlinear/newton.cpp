#include "nonlinear/newton.hpp"

#include <algorithm>
#include <cmath>

#include "nonlinear/tuning.hpp"
#include "numerics/fitted_constants.hpp"

namespace ridc {
namespace {

using Action = JacobianPolicy::Action;

// A small share of each component's tolerance, in no pattern that a mode could lack.
Vec ripple(LevelContext& context) {
  Vec shares = context.vector();
  for (std::size_t i = 0; i < context.n(); ++i)
    shares.data()[i] = 0.01 * context.problem().irregular(i);
  return shares;
}

}  // namespace

Newton::Newton(LevelContext& context, const LinearSetting& setting, double accuracy,
               int most_unverified, Door* door)
    : context_(context),
      matrix_(std::make_unique<IterationMatrix>(
          context, setting,
          JacobianPolicy::Tuning{.gamma_band = fitted_constants().gamma_band,
                                 .lifetime = fitted_constants().jacobian_solves,
                                 .factorization_cost = nonlinear::kSlowEquationsPerFactorization},
          door)),
      test_(context, matrix_->scale),
      accuracy_(accuracy),
      most_unverified_(most_unverified) {}

void Newton::restart(Resumption how) {
  matrix_->restart(how);
  if (how == Resumption::seamless) return;
  solved_gamma_ = coming_gamma_ = 0;
  fastest_mode_ = offered_jacobian_ = later_jacobian_ = {};
  has_unlent_jacobian_ = false;
  unverified_ = 0;
  signs_checked_ = rescues_ = 0;
  noise_ = nonlinear::kLeastNoise;
  solves_after_failure_ = how == Resumption::after_failure ? nonlinear::kSolvesAfterFailure : 0;
  if (how != Resumption::after_failure) failed_rescues_ = rescue_pause_ = 0;
}

OwnedTolerance Newton::scale(double accuracy) const {
  return matrix_->scale.attainable(iteration_scale(context_.tightest_tolerance, accuracy));
}

// False if the step must be shorter.
bool Newton::prepare(ImplicitEquation& equation, const Iterate& at) {
  // In single precision a product can choose its side of a kink, and does better than a matrix.
  matrix_->reconsider_solver(at, matrix_->linear.increments.is_coarse());
  JacobianPolicy& policy = matrix_->policy;
  const bool has_setup = matrix_->linear.needs_setup();
  const double coming = std::exchange(coming_gamma_, 0);
  const bool anticipates = has_setup && policy.fits(equation.gamma, coming);
  Action action = anticipates ? policy.plan_factorization() : policy.plan(equation.gamma);
  Vec lent;
  if (offered_jacobian_ && (action != Action::keep || policy.has_wasted_calls())) {
    lent = std::move(offered_jacobian_);
    action = Action::renew;
  }
  if (action != Action::keep) {
    const bool may_shorten = accuracy_ > 0 && std::abs(equation.gamma) > context_.rules.smallest;
    const Linearization point = {at.t, at.y, at.f, anticipates ? coming : equation.gamma};
    const auto finding = lent ? matrix_->set_up_with(lent, point, may_shorten)
                              : matrix_->set_up(point, action, may_shorten);
    has_unlent_jacobian_ = (has_unlent_jacobian_ || policy.is_fresh()) && !context_.has_fault();
    if (finding == IterationMatrix::Finding::damps_growth) return false;
  }
  if (action == Action::renew) {
    if (unverified_ > 0) verdict_ = std::max(verdict_, Verdict::replaced);
    test_.assume_rate(fitted_constants().fresh_rate);
  }
  // A Krylov solve is inexact, so its first update tells nothing of the next.
  if (matrix_->linear.is_krylov()) test_.assume_rate(ConvergenceTest::kUnknownRate);
  solved_gamma_ = has_setup ? policy.factorized_gamma() : equation.gamma;
  equation.use_factors_for(solved_gamma_);
  allowed_error_ =
      scale(policy.is_rough() ? std::min(accuracy_, nonlinear::kRoughAccuracy) : accuracy_);
  test_.begin(terms(equation));
  matrix_->anderson.restart();
  return true;
}

// An iteration that stalls close to the root has reached the round-off of f and of the solver,
// unless it hops across a steep stretch of f. That is ruled out once a rescue has found the root.
ConvergenceTest::Terms Newton::terms(const ImplicitEquation& equation) const {
  const Increments& increments = matrix_->linear.increments;
  const double round_off =
      increments.precision / iteration_scale(context_.tightest_tolerance, accuracy_).rtol;
  const double noise = accuracy_ == 0       ? std::max(1e3, 10 * round_off)
                       : increments.is_fine ? 1
                       : increments.is_coarse()
                           ? std::clamp(10 * round_off, noise_, std::max(0.1 / accuracy_, 1.0))
                           : std::clamp(100 * round_off, noise_, 1.0);
  const bool is_krylov = matrix_->linear.is_krylov();
  const auto spare_iterations = static_cast<int>(
      std::min<std::int64_t>(matrix_->linear.jacobian_cost() / nonlinear::kColumnsPerIteration,
                             nonlinear::kMostSpareIterations));
  return {.accuracy = accuracy_,
          .most_iterations = accuracy_ < nonlinear::kFineAccuracy ? nonlinear::kMostFineIterations
                             : is_krylov                          ? nonlinear::kMostKrylovIterations
                                         : nonlinear::kMostIterations + spare_iterations,
          .noise = noise,
          .least_rate = is_krylov ? nonlinear::kLeastKrylovRate : nonlinear::kLeastRate,
          .added_rate = is_krylov ? 0 : std::abs(1 - equation.scaling),
          .amplification = matrix_->policy.amplification(),
          .is_proven = matrix_->is_proven()};
}

Newton::Update Newton::update(ImplicitEquation& equation, Iterate& at, Vec& u) {
  LinearSolver& linear = matrix_->linear;
  linear.aim(at,
             {.scale = allowed_error_, .residual = nonlinear::kKrylovResidual, .most_left = 0.5});
  equation.solve(at);
  const double share = linear.is_krylov() ? 1 : equation.scaling;
  u = context_.vector();
  const auto [size, damped] =
      context_.norms<2>([&scale = allowed_error_, share, y = at.y.data(), change = at.change.data(),
                         residual = at.residual.data(), next = u.data()](auto& of) {
        const Quad step = share * of(change);
        const Quad weight = of.weight(scale, of(y), of(y) + step);
        of.put(next, of(y) + step);
        of.note(0, weight * step);
        of.note(1, weight * (of(residual) - of(change)));
      });
  if (matrix_->policy.gains_from_secants())
    matrix_->anderson.improve({&at.y, 1}, {&u, 1}, at.y, allowed_error_);
  return {linear.converged() ? std::max(size, linear.residual_left()) : kInfinity,
          !context_.problem().mass && damped <= std::clamp(2 * size, 0.1, 1.0)};
}

Newton::Progress Newton::judge(double update) {
  const Progress progress = test_.judge(update);
  if (progress == Progress::stalls && matrix_->linear.increments.is_fine)
    noise_ = std::max(noise_, std::min(4 * update, 1.0));
  JacobianPolicy& policy = matrix_->policy;
  if (test_.iterations() == 1 && progress == Progress::goes_on) policy.note_slow_equation();
  if (test_.iterations() > 1 && update > 1 && !policy.is_fresh() &&
      (policy.is_rough() || test_.rate() > fitted_constants().poor_rate)) {
    policy.note_wasted_calls(nonlinear::kCallsWasted);
  }
  return progress;
}

// Where f is nearly linear, the call that verifies the first update serves as a second iteration
// too. False if it does not.
bool Newton::iterate_beyond(ImplicitEquation& equation, const Iterate& first, Iterate& beyond,
                            Vec& u, Progress& progress, double first_size) {
  equation.solve(beyond);
  const double weight = equation.scaling / nonlinear::kOvershoot;
  const double rest = equation.scaling - weight;
  Vec next = context_.vector();
  const auto [size] =
      context_.norms<1>([&scale = allowed_error_, weight, rest, far = beyond.change.data(),
                         near = first.change.data(), y = u.data(), next = next.data()](auto& of) {
        const Quad step = weight * of(far) + rest * of(near);
        of.put(next, of(y) + step);
        of.note(0, of.weight(scale, of(y), of(y) + step) * step);
      });
  // A kink between the two would show as a rate of a third.
  if (!(size < nonlinear::kLinearRate * first_size)) return false;
  progress = judge(size);
  u = std::move(next);
  return true;
}

// `beyond` may be empty.
Newton::Outcome Newton::verify(ImplicitEquation& equation, const Iterate& at,
                               const Iterate& beyond) {
  const Iterate& last = beyond.y ? beyond : at;
  const Vec open =
      test_.open_residuals(last, last.residual, {.before = beyond.y ? at.residual : Vec()});
  if (!open) return Outcome::converged;
  // Without the other residuals, whose round-off offsets theirs, the open ones may ask for more.
  const bool is_closest = test_.is_round_off(at.y, at.change);
  if (test_.cancels(last, open, is_closest ? at.change : equation.change_for(last, open)))
    return Outcome::converged;
  if (context_.last_fault()) return Outcome::faulted;
  if (unverified_ > 0) verdict_ = Verdict::misleading;
  return Outcome::slow;
}

// Most domains end at zero, so f is shown a state that has just gone below it.
bool Newton::turns_negative(const Vec& from, const Vec& to) {
  if (signs_checked_ == nonlinear::kSignChecks) return false;
  bool found = false;
  for (std::size_t i = 0; i < context_.problem().state_n; ++i)
    found |= to.data()[i] < 0 && from.data()[i] >= 0;
  found = context_.largest_of_all(found ? 1 : 0) > 0;
  signs_checked_ += found ? 1 : 0;
  return found;
}

Newton::Outcome Newton::iterate(ImplicitEquation& equation, Vec& u, Care care) {
  const JacobianPolicy& policy = matrix_->policy;
  Iterate at = equation.evaluate(u);
  if (!prepare(equation, at)) return Outcome::refused;
  // Unless it is sound and exact, a matrix is no ground for assuming or extrapolating anything.
  const bool is_exact = !policy.is_rough() && !matrix_->linear.is_krylov();
  if (!is_exact) care = std::max(care, Care::verified);
  for (bool is_verified = false;; at = equation.evaluate(u)) {
    const bool is_first = test_.iterations() == 0;
    if (!is_exact && !is_first && is_solved(at)) break;
    const auto [size, is_undamped] = update(equation, at, u);
    if (context_.last_fault()) return Outcome::faulted;
    Progress progress = judge(size);
    is_verified = is_undamped || (is_verified && solves_after_failure_ == 0);
    if (is_first && solves_after_failure_ > 0) {
      if (progress == Progress::close && size > noise_) progress = Progress::goes_on;
    } else if (is_first && is_exact && !is_verified && size > noise_ && accuracy_ > 0 &&
               (progress == Progress::goes_on || care == Care::verified)) {
      Iterate beyond = equation.along(at, nonlinear::kOvershoot * equation.scaling);
      is_verified = iterate_beyond(equation, at, beyond, u, progress, size);
      const Outcome outcome = is_verified ? verify(equation, at, beyond) : Outcome::converged;
      if (outcome != Outcome::converged) return outcome;
    }
    if (progress == Progress::fails) return Outcome::slow;
    if (progress != Progress::goes_on && care != Care::final && turns_negative(at.y, u))
      care = Care::final;
    const bool is_done = progress == Progress::stalls ||
                         (progress == Progress::close &&
                          (care != Care::final || size == 0 || (size <= 1 && !is_first)));
    if (!is_done && !test_.may_go_on()) return Outcome::slow;
    if (!is_done) continue;
    if (progress == Progress::stalls || care == Care::final) u = at.y;
    if (!is_verified && care == Care::usual) {
      ++unverified_;
      return Outcome::converged;
    }
    const Outcome outcome = is_verified ? Outcome::converged : verify(equation, at, {});
    if (outcome == Outcome::converged) break;
    if (is_exact || outcome == Outcome::faulted || !test_.may_go_on() || test_.ratio() > 0.8)
      return outcome;
  }
  if (!policy.is_fresh() && matrix_->may_hide_a_mode()) {
    if (care == Care::usual) {
      ++unverified_;
      return Outcome::converged;
    }
    if (!matrix_->still_serves({at.t, at.y, at.f, equation.factorized_gamma})) {
      if (context_.has_fault()) return context_.agree() ? Outcome::slow : Outcome::faulted;
      if (unverified_ > 0) verdict_ = Verdict::misleading;
      return Outcome::slow;
    }
  }
  unverified_ = 0;
  return Outcome::converged;
}

// Whether the residual is itself within the accuracy, so that no matrix need be believed.
bool Newton::is_solved(const Iterate& at) {
  Combination sum;
  sum.add(at.residual.data(), 0, 1);
  const double size = context_.error(sum, at.y, allowed_error_);
  if (context_.last_fault()) {
    context_.note(context_.last_fault());
    return false;
  }
  if (context_.problem().mass || std::isinf(matrix_->policy.amplification()))
    return test_.is_met(at, at.residual);
  return size * matrix_->linear.amplification() <= (matrix_->policy.is_rough() ? 0.3 : 1);
}

// At a kink of a stiff term the Jacobian of one side is no use on the other, however short the
// step.
Newton::Outcome Newton::rescue(ImplicitEquation& equation, Vec& u, Care care) {
  ++rescues_;
  Increments& increments = matrix_->linear.increments;
  Outcome outcome = Outcome::slow;
  Vec start = u;
  for (int round = 0; round < nonlinear::kRescueRounds && outcome == Outcome::slow; ++round) {
    u = start = equation.search_line(start, scale(1));
    increments.is_fine = true;
    matrix_->policy.discard();
    outcome = iterate(equation, u, care);
    increments.is_fine = false;
  }
  return outcome;
}

// The sensitivities' equations depend on the state, which their matrix leaves out. An update of the
// state alone is cheap, and spares them an iteration.
Vec Newton::lead_with_state(ImplicitEquation& equation, const Vec& guess) {
  const double change = equation.gamma / solved_gamma_;
  if (!(change > 0.5 && change < 2) || !matrix_->linear.needs_setup() ||
      matrix_->linear.is_krylov() || matrix_->policy.is_rough() || matrix_->policy.is_beside_kink())
    return guess;
  const LevelContext::StateAlone alone(context_);
  Iterate at = equation.evaluate(guess);
  std::fill(at.residual.data() + context_.problem().state_n, at.residual.data() + context_.n(),
            0.0);
  equation.use_factors_for(solved_gamma_);
  equation.solve(at);
  return context_.add_multiple(guess, equation.scaling, at.change);
}

Vec Newton::solve(double t, double gamma, const Vec& r, const Vec& guess, Care care) {
  JacobianPolicy& policy = matrix_->policy;
  policy.note_equation();
  policy.note_wear();
  // Unmeasured, it must be assumed to worsen.
  test_.assume_rate(std::min(test_.rate() * fitted_constants().rate_drift, 1.0));
  verdict_ = Verdict::none;
  solves_after_failure_ = std::max(solves_after_failure_ - 1, 0);
  if (solves_after_failure_ > 0 || unverified_ >= most_unverified_ || policy.is_beside_kink())
    care = std::max(care, Care::verified);
  if (care == Care::final && !context_.is_top) care = Care::verified;
  if (context_.problem().f_has_refused) care = Care::final;

  ImplicitEquation equation(context_, matrix_->linear, t, gamma, r);
  Vec u = context_.sensitivity_slopes ? lead_with_state(equation, guess) : guess;
  Outcome outcome = iterate(equation, u, care);
  const auto failed = [&] { return outcome == Outcome::slow || outcome == Outcome::refused; };
  for (Vec* lent : {&offered_jacobian_, &later_jacobian_}) {
    if (!failed() || !*lent || policy.is_fresh()) continue;
    offered_jacobian_ = std::move(*lent);
    u = guess;
    policy.doubt();
    outcome = iterate(equation, u, std::max(care, Care::verified));
  }
  // Where the step cannot be shortened, go on from the last iterate with ever newer Jacobians.
  for (int attempt = 1; failed() && (accuracy_ == 0 ? attempt < 10 : attempt == 1); ++attempt) {
    if (accuracy_ > 0 && policy.is_fresh()) break;
    if (accuracy_ > 0) u = guess;
    policy.doubt();
    outcome = iterate(equation, u, std::max(care, Care::verified));
  }
  if (outcome == Outcome::refused && unverified_ > 0) verdict_ = Verdict::misleading;
  if (outcome == Outcome::slow && accuracy_ > 0 &&
      (!policy.is_rough() || policy.is_beside_kink()) &&
      std::exchange(solves_after_failure_, nonlinear::kSolvesAfterFailure) > 0 &&
      --rescue_pause_ < 0) {
    u = guess;
    outcome = rescue(equation, u, care);
    // Where it is of no use, as at a jump of f, it is tried ever more seldom.
    failed_rescues_ = outcome == Outcome::converged ? 0 : std::min(failed_rescues_ + 1, 10);
    rescue_pause_ = failed_rescues_ * failed_rescues_ / 2;
  }
  if (outcome == Outcome::converged) return u;
  solved_gamma_ = 0;
  if (outcome == Outcome::faulted && context_.last_fault().status == RIDC_ERR_SINGULAR)
    matrix_->widens_increments();
  outcome == Outcome::slow ? matrix_->note_failed_step(t, gamma) : policy.discard();
  context_.note(outcome == Outcome::faulted ? context_.last_fault()
                                            : Fault{.status = RIDC_ERR_NEWTON, .t = t});
  return guess;
}

Vec Newton::implied_slope(const Vec& u, double gamma, const Vec& r) {
  Vec slope = context_.vector();
  context_.kernel().pass([u = u.data(), r = r.data(), rate = 1 / gamma, slope = slope.data()](
                             auto& of) { of.put(slope, rate * (of(u) - of(r))); });
  return slope;
}

Vec Newton::damp(double t, const Vec& u, const Vec& error) {
  // A Jacobian that is wrong, or was formed across a jump of f, could damp any error.
  const bool is_doubtful = noise_ > nonlinear::kLeastNoise || failed_rescues_ > 0 ||
                           matrix_->policy.amplification() > 10;
  return solved_gamma_ == 0 || is_doubtful
             ? error
             : matrix_->linear.solve(t, u, solved_gamma_, context_.times_mass(error));
}

// What the matrix takes from a mode is the share gamma lambda / (1 + gamma lambda) of it.
double Newton::fastest_rate(double t, const Vec& u) {
  if (solved_gamma_ == 0) return -1;
  const Tolerance& tolerance = context_.tolerance;
  const bool is_first = !fastest_mode_;
  // A little of every mode is added, since another may have become the fastest.
  if (!ripple_) ripple_ = ripple(context_);
  Vec probe = context_.vector();
  context_.kernel().pass([&tolerance, y = u.data(), ripple = ripple_.data(), probe = probe.data(),
                          mode = fastest_mode_.data(), factor = inverse_mode_size_](auto& of) {
    const Quad unit = of.allowed(tolerance, of(y));
    const Quad little = unit < kInfinity ? unit * of(ripple) : 0;
    of.put(probe, mode != nullptr ? little + factor * of(mode) : little);
  });
  const Vec rest = matrix_->linear.solve(t, u, solved_gamma_, probe);
  fastest_mode_ = context_.vector();
  const auto [taken, whole] =
      context_.norms<2>([&tolerance, y = u.data(), probe = probe.data(), rest = rest.data(),
                         taken = fastest_mode_.data()](auto& of) {
        const Quad weight = of.weight(tolerance, of(y), of(y));
        of.put(taken, of(probe) - of(rest));
        of.note(0, weight * of(taken));
        of.note(1, weight * of(probe));
      });
  if (!(taken > 0 && std::isfinite(whole + taken))) {
    fastest_mode_ = {};
    return taken == 0 ? 0 : -1;
  }
  inverse_mode_size_ = 1 / taken;
  const double share = std::min(taken / whole, 0.99);
  return is_first ? -1 : share / (1 - share) / std::abs(solved_gamma_);
}

}  // namespace ridc
