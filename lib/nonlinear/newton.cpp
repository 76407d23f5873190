#include "nonlinear/newton.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/fitted_constants.hpp"

namespace ridc {
namespace {

// The residual at which a Krylov solve stops, as a share of the iteration's accuracy.
constexpr double kKrylovResidual = 0.05;

constexpr double kLeastNoise = 0.01;
constexpr int kWarySolves = 24;
// A model that has taken this many negative values does not mind them.
constexpr int kSignChecks = 16;

bool within_band(double ratio) {
  return ratio <= fitted_constants().gamma_band && ratio * fitted_constants().gamma_band >= 1;
}

}  // namespace

Newton::Newton(LevelContext& context, const LinearSetting& setting, double accuracy,
               int most_unverified)
    : context_(context),
      linear_(context, setting),
      residual_scale_(context),
      accuracy_(accuracy),
      most_unverified_(most_unverified) {}

void Newton::forget() {
  factorized_gamma_ = 0;
  coming_gamma_ = 0;
  jacobian_poor_ = true;
  rate_ = 1;
}

void Newton::restart(Resumption how) {
  if (how == Resumption::seamless) return;
  forget();
  fastest_mode_ = {};
  unverified_ = 0;
  signs_checked_ = 0;
  noise_ = kLeastNoise;
  wary_solves_ = how == Resumption::after_failure ? kWarySolves : 0;
  if (how != Resumption::after_failure) failed_rescues_ = rescue_pause_ = 0;
  if (how == Resumption::cold) useless_jacobians_ = 0;
}

Tolerance Newton::scale(double accuracy) const {
  return iteration_scale(context_.tightest_tolerance, accuracy);
}

bool Newton::would_refactor(double gamma) const {
  return factorized_gamma_ == 0 || !within_band(gamma / factorized_gamma_);
}

void Newton::refresh(const ImplicitEquation& equation, const Iterate& at, Jacobian jacobian) {
  const double gamma = equation.gamma;
  const double coming = std::exchange(coming_gamma_, 0);
  if (!linear_.needs_setup()) {
    factorized_gamma_ = gamma;
    if (!linear_.is_krylov() && jacobian_age_ % fitted_constants().jacobian_solves == 1)
      residual_scale_.measure({equation.t, at.u, at.f});
    return;
  }
  const bool keeps = jacobian == Jacobian::kept;
  const bool anticipates = coming != 0 && keeps && within_band(gamma / coming);
  // A steady step may keep a slightly wrong gamma for good, at a second iteration each time.
  const double patience = 8 + context_.factorization_cost / (100.0 * context_.problem().total_n);
  const bool repays = slow_solves_ > patience &&
                      std::abs(gamma - factorized_gamma_) > 0.05 * std::abs(factorized_gamma_);
  if (keeps && !anticipates && !would_refactor(gamma) && !repays) return;
  slow_solves_ = 0;
  // A factorisation is the moment to renew a Jacobian that has served its time.
  if (keeps && jacobian_age_ > std::max<std::int64_t>(fitted_constants().jacobian_solves,
                                                      linear_.jacobian_cost())) {
    jacobian = Jacobian::renewed;
  }
  factorized_gamma_ = anticipates ? coming : gamma;
  linear_.set_up({equation.t, at.u, at.f, factorized_gamma_}, jacobian);
  if (jacobian == Jacobian::kept) return;
  residual_scale_.measure({equation.t, at.u, at.f});
  if (unverified_ > 0) verdict_ = std::max(verdict_, Verdict::replaced);
  jacobian_age_ = 0;
  jacobian_poor_ = false;
  rate_ = fitted_constants().fresh_rate;
}

// Most domains end at zero, so f is shown a state that has just gone below it.
bool Newton::turns_negative(const Vec& from, const Vec& to) {
  if (signs_checked_ == kSignChecks) return false;
  bool found = false;
  for (std::size_t i = 0; i < context_.n(); ++i) found |= to.data()[i] < 0 && from.data()[i] >= 0;
  found = context_.largest_of_all(found ? 1 : 0) > 0;
  signs_checked_ += found ? 1 : 0;
  return found;
}

Newton::Outcome Newton::verify(ImplicitEquation& equation, const Iterate& from, Iterate beyond,
                               Vec& u) {
  const auto response = equation.response(from, beyond, scale(std::max(accuracy_, 0.01)));
  // Beyond the root, f need not accept the state.
  if (!response)
    return context_.last_fault().refused_state() ? Outcome::converged : Outcome::faulted;
  if (response->least > ImplicitEquation::kPoorResponse) return Outcome::converged;
  const bool fresh = jacobian_age_ == 0 || !linear_.needs_setup();
  if (fresh && linear_.is_users()) useless_jacobians_ += response->least < 0.01 ? 4 : 1;
  if (response->past_root) {
    wary_solves_ = kWarySolves;
    u = response->past_root;
    return Outcome::moved;
  }
  if (unverified_ > 0) verdict_ = Verdict::misleading;
  return Outcome::slow;
}

// With the wrong gamma, stiff components want one scaling and the others none: go between.
double Newton::scaling(const ImplicitEquation& equation) const {
  return 2 / (1 + equation.gamma / factorized_gamma_);
}

bool Newton::is_close(const ImplicitEquation& equation, double update) const {
  const double rate = std::min(rate_ + std::abs(1 - scaling(equation)), 0.9);
  return update * (accuracy_ == 0 ? 1 : rate / (1 - rate)) <= 1;
}

void Newton::measure_rate(const ImplicitEquation& equation, double update, double previous) {
  const double own = update / previous - std::abs(1 - scaling(equation));
  rate_ = std::max({own, 0.3 * rate_, 0.01});
  jacobian_poor_ = own > fitted_constants().poor_rate && update > 1 && jacobian_age_ > 0;
}

// An iteration that stalls close to the root has reached the round-off of f and of the solver,
// unless it hops across a steep stretch of f. That is ruled out once a rescue has found the root.
bool Newton::is_noise(double update, Jacobian jacobian) {
  if (accuracy_ == 0) return update < 1e3;
  if (update > 1) return false;
  if (jacobian == Jacobian::fine) noise_ = std::max(noise_, std::min(4 * update, 1.0));
  return update <= noise_ || update * scale(accuracy_).rtol < 100 * kEpsilon;
}

// Where f is nearly linear, the call that verifies the first update serves as a second iteration
// too.
Newton::Outcome Newton::iterate_beyond(ImplicitEquation& equation, const Iterate& first, Vec& u,
                                       double& update_size) {
  Iterate beyond = equation.overshoot(first, scaling(equation));
  equation.solve(beyond);
  const double weight = scaling(equation) / ImplicitEquation::kOvershoot;
  const double rest = scaling(equation) - weight;
  Combination update;
  update.add(beyond.change.data(), weight, weight);
  update.add(first.change.data(), rest, rest);
  update.add(u.data(), 1);
  Vec next = context_.vector();
  const double size = context_.errors(update, next.data(), 1, u, scale(accuracy_))[0];
  // A kink between the two would show as a rate of a third.
  if (!(size < 0.3 * update_size)) return Outcome::slow;
  measure_rate(equation, size, std::exchange(update_size, size));
  u = std::move(next);
  return verify(equation, first, std::move(beyond), u);
}

// Its products are with f's own Jacobian at each iterate, so a small update is evidence.
Newton::Outcome Newton::iterate_by_krylov(ImplicitEquation& equation, Vec& u, Jacobian jacobian,
                                          Care care) {
  const Tolerance wanted = scale(accuracy_);
  const auto size_of = [&](const Vec& vector) {
    Combination sum;
    sum.add(vector.data(), 0, 1);
    return context_.error(sum, u, wanted);
  };
  double previous = kInfinity;
  for (int iteration = 0; iteration < (accuracy_ < 0.05 ? 12 : 5); ++iteration) {
    Iterate at = equation.evaluate(u);
    const double residual = size_of(at.residual);
    if (context_.last_fault()) return Outcome::faulted;
    if (iteration > 0 && residual <= 1 && !context_.problem().mass) return Outcome::converged;
    if (iteration == 0) refresh(equation, at, jacobian);
    linear_.aim({equation.t, at.u, at.f, equation.gamma}, {wanted, kKrylovResidual});
    equation.solve(at);
    const double size = size_of(at.change);
    if (context_.last_fault()) return Outcome::faulted;
    if (!linear_.converged() || !std::isfinite(size)) return Outcome::slow;
    const bool stalls = size >= 0.9 * std::exchange(previous, size);
    const bool is_close = size <= (accuracy_ == 0 && stalls ? 1e3 : 1) && iteration > 0;
    if (stalls && !is_close && size > 0) return Outcome::slow;
    Combination sum;
    sum.add(at.change.data(), 1);
    sum.add(u.data(), 1);
    u = context_.combine(sum);
    if (!is_close) continue;
    if (care == Care::final || turns_negative(at.u, u)) u = at.u;
    return Outcome::converged;
  }
  return Outcome::slow;
}

Newton::Outcome Newton::iterate(ImplicitEquation& equation, Vec& u, Jacobian jacobian, Care care) {
  if (linear_.is_krylov()) return iterate_by_krylov(equation, u, jacobian, care);
  const int most = accuracy_ < 0.05 ? 12 : 4;
  double previous = 0;
  bool verified = false;
  double first_damped = 0;
  for (int iteration = 0; iteration < most; ++iteration) {
    Iterate at = equation.evaluate(u);
    if (iteration == 0) refresh(equation, at, jacobian);
    equation.solve(at);
    Combination update;
    update.add(at.residual.data(), 0, 0, 1);
    update.add(at.change.data(), scaling(equation), scaling(equation), -1);
    update.add(u.data(), 1);
    u = context_.vector();
    const ErrorSizes sizes = context_.errors(update, u.data(), kErrorRows, at.u, scale(accuracy_));
    if (context_.last_fault()) return Outcome::faulted;
    const double size = sizes[0];
    if (!std::isfinite(size)) return Outcome::slow;
    const bool stalls = iteration > 0 && size >= 0.9 * previous;
    if (stalls && !is_noise(size, jacobian)) {
      // Updates that neither shrink nor grow come from a matrix that damps them all.
      if (unverified_ > 0 && size <= previous) verdict_ = Verdict::misleading;
      return Outcome::slow;
    }
    if (iteration > 0 && !stalls) measure_rate(equation, size, previous);
    if (iteration == 0) first_damped = sizes[1];
    previous = size;
    // Where the matrix takes little from the residual, it cannot hide an error.
    verified |=
        !context_.problem().mass && sizes[1] <= std::clamp(2 * size, kNegligibleResidual, 1.0);
    bool done = stalls || is_close(equation, size);
    if (iteration == 0 && !done && accuracy_ > 0) ++slow_solves_;
    if (iteration == 0 && wary_solves_ > 0) {
      done &= size <= noise_;
    } else if (iteration == 0 && !verified && (!done || care == Care::verified) && size > noise_ &&
               accuracy_ > 0) {
      const Outcome outcome = iterate_beyond(equation, at, u, previous);
      if (previous != size && outcome != Outcome::converged) return outcome;
      verified = previous != size;
      done = verified && is_close(equation, previous);
    }
    if (done && care != Care::final && turns_negative(at.u, u)) care = Care::final;
    if (care == Care::final) done &= stalls || (size <= 1 && (iteration > 0 || size == 0));
    if (!done) {
      verified &= wary_solves_ == 0;
      continue;
    }
    if (stalls || care == Care::final) u = at.u;
    if (!verified && care == Care::usual) {
      ++unverified_;
      return Outcome::converged;
    }
    const Outcome outcome =
        verified ? Outcome::converged
                 : verify(equation, at, equation.overshoot(at, scaling(equation)), u);
    if (outcome != Outcome::converged) return outcome;
    unverified_ = 0;
    if (first_damped > 10) useless_jacobians_ = 0;
    return outcome;
  }
  return Outcome::slow;
}

// At a kink of a stiff term the Jacobian of one side is no use on the other, however short the
// step.
Newton::Outcome Newton::rescue(ImplicitEquation& equation, Vec& u, Care care) {
  constexpr int kRounds = 3;
  Outcome outcome = Outcome::slow;
  Vec start = u;
  for (int round = 0;
       round < kRounds && outcome != Outcome::converged && outcome != Outcome::faulted; ++round) {
    u = start = equation.search_line(start, scale(1));
    outcome = iterate(equation, u, Jacobian::fine, care);
  }
  // The line search can do without a Jacobian, and would hide a wrong one at a high price.
  if (outcome == Outcome::converged && linear_.is_users() &&
      !equation.matches_matrix(u, scale(1))) {
    return Outcome::slow;
  }
  return outcome;
}

Vec Newton::solve(double t, double gamma, const Vec& r, const Vec& guess, Care care) {
  ++jacobian_age_;
  rate_ = std::min(rate_ * fitted_constants().rate_drift,
                   1.0);  // unmeasured, it must be assumed to worsen
  verdict_ = Verdict::none;
  wary_solves_ = std::max(wary_solves_ - 1, 0);
  if (wary_solves_ > 0 || unverified_ >= most_unverified_) care = std::max(care, Care::verified);
  if (care == Care::final && !context_.is_top) care = Care::verified;
  if (context_.problem().f_has_refused) care = Care::final;

  ImplicitEquation equation(context_, linear_, residual_scale_, factorized_gamma_, t, gamma, r);
  bool renews = jacobian_poor_;
  Vec u = guess;
  Outcome outcome = iterate(equation, u, renews ? Jacobian::renewed : Jacobian::kept, care);
  if (outcome == Outcome::moved) {
    outcome = iterate(equation, u, Jacobian::kept, std::max(care, Care::verified));
  }
  const auto failed = [&] { return outcome == Outcome::slow || outcome == Outcome::moved; };
  // Where the step cannot be shortened, go on from the last iterate with ever newer Jacobians.
  for (int attempt = 1; failed() && (accuracy_ == 0 ? attempt < 10 : !renews); ++attempt) {
    if (accuracy_ > 0) u = guess;
    renews = true;
    outcome = iterate(equation, u, Jacobian::renewed, std::max(care, Care::verified));
  }
  if (failed() && accuracy_ > 0 && !linear_.is_krylov() &&
      std::exchange(wary_solves_, kWarySolves) > 0 && --rescue_pause_ < 0) {
    u = guess;
    outcome = rescue(equation, u, care);
    // Where it is of no use, as at a jump of f, it is tried ever more seldom.
    failed_rescues_ = outcome == Outcome::converged ? 0 : std::min(failed_rescues_ + 1, 10);
    rescue_pause_ = failed_rescues_ * failed_rescues_ / 2;
  }
  if (outcome == Outcome::converged) return u;
  forget();
  if (outcome != Outcome::faulted) context_.count(RIDC_NEWTON_FAILURES);
  context_.note(outcome == Outcome::faulted ? context_.last_fault()
                                            : Fault{.status = RIDC_ERR_NEWTON, .t = t});
  return guess;
}

void Newton::check_jacobian(double t) const {
  constexpr int kPatience = 20;
  if (useless_jacobians_ < kPatience) return;
  throw LevelFailure({.status = RIDC_ERR_NEWTON,
                      .level = context_.level(),
                      .callback = Callback::jacobian,
                      .t = t});
}

Vec Newton::implied_slope(const Vec& u, double gamma, const Vec& r) {
  Combination slope;
  slope.add(u.data(), 1 / gamma);
  slope.subtract_from_all(r.data());
  return context_.combine(slope);
}

Vec Newton::damp(double t, const Vec& u, const Vec& error) {
  // A Jacobian formed across a jump of f would damp any error.
  const bool has_stalled = noise_ > kLeastNoise || failed_rescues_ > 0;
  return factorized_gamma_ == 0 || has_stalled
             ? error
             : linear_.solve(t, u, factorized_gamma_, context_.times_mass(error));
}

// What the matrix takes from a mode is the share gamma lambda / (1 + gamma lambda) of it.
double Newton::fastest_rate(double t, const Vec& u) {
  if (factorized_gamma_ == 0) return -1;
  const Tolerance& tolerance = context_.tolerance;
  const bool is_first = !fastest_mode_;
  // A little of every mode is added, since another may have become the fastest.
  const Vec probe = context_.vector();
  for (std::size_t i = 0; i < context_.n(); ++i) {
    const double unit = tolerance.of(i, u.data()[i]);
    probe.data()[i] = std::isfinite(unit) ? 0.01 * unit * context_.problem().irregular(i) : 0;
    if (!is_first) probe.data()[i] += fastest_mode_.data()[i];
  }
  const Vec rest = linear_.solve(t, u, factorized_gamma_, probe);
  Combination sum;
  sum.add(probe.data(), 0, 1, 1);
  sum.add(rest.data(), 0, 0, -1);
  const ErrorSizes sizes = context_.errors(sum, nullptr, kErrorRows, u, tolerance);
  fastest_mode_ = {};
  if (!(sizes[1] > 0 && std::isfinite(sizes[0] + sizes[1]))) return sizes[1] == 0 ? 0 : -1;
  Combination taken;
  taken.add(probe.data(), 1 / sizes[1]);
  taken.subtract_from_all(rest.data());
  fastest_mode_ = context_.combine(taken);
  const double share = std::min(sizes[1] / sizes[0], 0.99);
  return is_first ? -1 : share / (1 - share) / std::abs(factorized_gamma_);
}

}  // namespace ridc
