#include "methods/newton.hpp"

#include <algorithm>
#include <cmath>

#include "methods/starter.hpp"

namespace ridc {
namespace {

// Fitted together with the BDF controller; docs/algorithm.md has the method.
constexpr std::int64_t kJacobianSolves = 13;
constexpr double kFreshRate = 0.04;
constexpr double kPoorRate = 0.17;
constexpr double kRateDrift = 1.17;
constexpr double kGammaBand = 1.5;  // how far gamma may stray from the factorised one

bool within_band(double ratio) { return ratio <= kGammaBand && ratio * kGammaBand >= 1; }

}  // namespace

Newton::Newton(LevelContext& context, const LinearSetting& setting, double accuracy)
    : context_(context), linear_(context, setting), accuracy_(accuracy) {}

void Newton::forget() {
  factorized_gamma_ = 0;
  coming_gamma_ = 0;
  jacobian_poor_ = true;
  rate_ = 1;
}

Tolerance Newton::scale() const {
  Tolerance scale = context_.tightest_tolerance;
  constexpr double kRoundOff = 2e-15;
  scale.atol *= accuracy_ > 0 ? accuracy_ : 1e-6;
  scale.rtol = std::max(scale.rtol * accuracy_, kRoundOff);
  return scale;
}

bool Newton::would_refactor(double gamma) const {
  return factorized_gamma_ == 0 || !within_band(gamma / factorized_gamma_);
}

void Newton::refresh(double t, double gamma, const Vec& u, const Vec& f, bool new_jacobian) {
  const double coming = std::exchange(coming_gamma_, 0);
  if (!linear_.needs_setup()) {
    factorized_gamma_ = gamma;
    return;
  }
  const bool anticipates = coming != 0 && !new_jacobian && within_band(gamma / coming);
  if (!new_jacobian && !anticipates && !would_refactor(gamma)) return;
  // A factorisation is the moment to renew a Jacobian that has served its time.
  new_jacobian |= jacobian_age_ > std::max<std::int64_t>(kJacobianSolves, linear_.jacobian_cost());
  factorized_gamma_ = anticipates ? coming : gamma;
  linear_.set_up(t, u, f, factorized_gamma_, new_jacobian);
  if (!new_jacobian) return;
  jacobian_age_ = 0;
  jacobian_poor_ = false;
  rate_ = kFreshRate;
}

Newton::Outcome Newton::iterate(double t, double gamma, const Vec& r, Vec& u, bool new_jacobian) {
  const int most = accuracy_ < 0.05 ? 12 : 4;
  double previous = 0;
  for (int iteration = 0; iteration < most; ++iteration) {
    const Vec f = context_.slope(t, u);
    if (iteration == 0) refresh(t, gamma, u, f, new_jacobian);
    // With the wrong gamma, stiff components want one scaling and the others none: go between.
    const double scaling = 2 / (1 + gamma / factorized_gamma_);
    const double mismatch = std::abs(1 - scaling);
    Combination residual;
    residual.add(r.data(), 1);
    residual.add(u.data(), -1);
    residual.add(f.data(), gamma);
    const Vec change = linear_.solve(t, u, factorized_gamma_, context_.combine(residual));

    Combination update;
    update.add(change.data(), scaling, scaling);
    update.add(u.data(), 1);
    Vec next = context_.vector();
    const double size = context_.errors(update, next.data(), 1, u, scale())[0];
    if (context_.last_trouble()) return Outcome::troubled;
    if (iteration > 0) {
      const double measured = size / previous;
      // An iteration that stalls this close has reached the round-off of f and of the solver.
      if (measured > 0.9)
        return size < (accuracy_ == 0 ? 1e3 : 0.01) ? Outcome::converged : Outcome::slow;
      rate_ = std::max({measured - mismatch, 0.3 * rate_, 0.01});
      jacobian_poor_ = measured - mismatch > kPoorRate && size > 1 && jacobian_age_ > 0;
    }
    if (!std::isfinite(size)) return Outcome::slow;
    u = std::move(next);
    const double rate = std::min(rate_ + mismatch, 0.9);
    if (size * (accuracy_ == 0 ? 1 : rate / (1 - rate)) <= 1) return Outcome::converged;
    previous = size;
  }
  return Outcome::slow;
}

Vec Newton::solve(double t, double gamma, const Vec& r, const Vec& guess) {
  ++jacobian_age_;
  rate_ = std::min(rate_ * kRateDrift, 1.0);  // unmeasured, it must be assumed to worsen
  // Where the step cannot be shortened, go on from the last iterate with ever newer Jacobians.
  const int attempts = accuracy_ == 0 ? 10 : 2;
  Vec u = guess;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    const bool new_jacobian = attempt > 0 || jacobian_poor_;
    const Outcome outcome = iterate(t, gamma, r, u, new_jacobian);
    if (outcome == Outcome::converged) return u;
    if (outcome == Outcome::troubled) {
      forget();
      context_.note(context_.last_trouble());
      return guess;
    }
    if (accuracy_ > 0 && new_jacobian) break;
    if (accuracy_ > 0) u = guess;
  }
  forget();
  context_.note({.status = RIDC_ERR_NEWTON, .t = t});
  return guess;
}

Vec Newton::implied_slope(const Vec& u, double gamma, const Vec& r) {
  Combination slope;
  slope.add(u.data(), 1 / gamma);
  slope.subtract_from_all(r.data());
  return context_.combine(slope);
}

Vec implicit_starting_step(LevelContext& context, Newton& newton, const Node& from, double to,
                           int order) {
  static constexpr std::array kSubsteps = {1, 2, 3, 4, 6, 8, 12, 16};
  const auto substeps = std::span(kSubsteps).first(std::min<std::size_t>(order, kSubsteps.size()));
  Vec result = from.y;
  for (int column = 0; column < std::ssize(substeps); ++column) {
    const double h = (to - from.t) / substeps[column];
    Vec y = from.y;
    for (int i = substeps[column] - 1; i >= 0; --i) y = newton.solve(to - i * h, h, y, y);
    const double weight = extrapolation_weight(substeps, column, 1);
    Combination sum;
    sum.add(y.data(), weight);
    sum.add(from.y.data(), -weight);
    sum.add(result.data(), 1);
    result = context.combine(sum);
  }
  return result;
}

}  // namespace ridc
