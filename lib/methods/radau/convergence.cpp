// The parts of Collocation that judge the iteration, on level 0 between the rounds.
#include <algorithm>
#include <cmath>

#include "methods/radau/collocation.hpp"

namespace ridc {

using radau::kLast;
using radau::kStages;

namespace {

constexpr int kMostIterations = 8;
constexpr int kMostRenewals = 3;
constexpr int kWarySteps = 12;
// Where the step cannot be shortened.
constexpr int kMostIterationsOnGivenGrid = 20;
constexpr int kMostRenewalsOnGivenGrid = 10;
// A factorisation for a step that differs by this share slows the iteration by as much.
constexpr double kStepMismatch = 0.003;

}  // namespace

int Collocation::iterations_left() const {
  return (accuracy_ > 0 ? kMostIterations : kMostIterationsOnGivenGrid) - iteration_;
}

// An update that is so far within the tolerance may be the round-off of f.
double Collocation::noise() const {
  const double round_off = 100 * kEpsilon / scale_.rtol;
  return accuracy_ > 0 ? std::max({0.03 / accuracy_, round_off, 3.0}) : 1e3;
}

bool Collocation::next_round() {
  for (Fault& fault : faults_) {
    if (fault) context_.note(std::exchange(fault, {}));
  }
  if (!context_.agree()) {
    round_ = fail(context_.last_fault());
  } else if (round_ == Round::slopes) {
    round_ = after_slopes();
  } else if (round_ == Round::jacobian) {
    systems_.finish_jacobian(point_);
    round_ = Round::solves;
  } else {
    round_ = round_ == Round::solves ? after_solves() : after_end();
  }
  return round_ != Round::done;
}

Collocation::Round Collocation::after_slopes() {
  refactors_ = new_jacobian_ = false;
  if (iteration_ > 0) return Round::solves;
  const bool fits = std::abs(h_ - factorized_step_) <= kStepMismatch * std::abs(h_);
  // A cheap Jacobian is worth having whenever the matrix is factorised anyway.
  const bool is_cheap = systems_.jacobian_cost() <= kStages && rate_ > 1e-3 && wary_steps_ == 0;
  new_jacobian_ = wants_jacobian_ || !systems_.needs_setup() || (!fits && is_cheap);
  refactors_ = new_jacobian_ || !fits;
  if (refactors_) factorized_step_ = h_;
  point_.gamma = radau::kRealGamma * factorized_step_;
  if (!new_jacobian_) return Round::solves;
  ++renewals_;
  wants_jacobian_ = false;
  calls_wasted_ = 0;
  residual_scale_.measure(point_);
  return systems_.stores_jacobian() ? Round::jacobian : Round::solves;
}

// Adds the solutions of the two systems to the increments, and returns the size of that change.
double Collocation::form_update(radau::PerStage<Vec>& updated) {
  const Complex* first = systems_.values(0);
  const Complex* second = systems_.values(1);
  const auto real_part = [](Complex a, Complex b) {
    return a.real() * b.real() - a.imag() * b.imag();
  };
  for (Vec& vector : updated) vector = context_.vector();
  std::array size = {0.0};
  for (std::size_t i = 0; i < context_.n(); ++i) {
    double largest = 0;
    double change = 0;
    for (int j = 0; j < kStages; ++j) {
      change = 2 * (real_part(radau::kModes[0].right[j], first[i]) +
                    real_part(radau::kModes[1].right[j], second[i]));
      updated[j].data()[i] = increments_[j].data()[i] + change;
      largest = std::max(largest, std::abs(change));
    }
    const double start = start_.data()[i];
    const double end = start + updated[kLast].data()[i];
    if (largest > 0)
      size[0] = std::max(size[0], largest / scale_.of(i, std::max(std::abs(start), std::abs(end))));
    if (!std::isfinite(change)) size[0] = kInfinity;
  }
  context_.agree(size);
  return size[0];
}

void Collocation::measure_negligible() {
  const Tolerance scale = iteration_scale(context_.tightest_tolerance, std::max(accuracy_, 1e-3));
  negligible_ = residual_scale_.negligible(states_[kLast], scale, radau::kRealGamma * h_);
}

Collocation::Round Collocation::after_solves() {
  radau::PerStage<Vec> updated;
  const double size = form_update(updated);
  const double previous = std::exchange(last_update_, size);
  if (!std::isfinite(size)) return iterate_again();
  ++iteration_;
  const int left = iterations_left();
  bool converged = size == 0;
  if (iteration_ > 1 && !converged) {
    const double rate = size / previous;
    const bool stalls = !(rate < 0.7) && size <= noise();
    if (!stalls) rate_ = std::min(rate, 1.0);
    const bool is_hopeless = size * std::pow(rate_, left + 1) > (1 - rate_) * noise() / 3;
    // Only a small last update makes the fall of a residual mean that the root is near.
    converged = stalls || (size * rate_ <= 1 - rate_ && size <= 100 * noise()) ||
                (left == 0 && !is_hopeless);
    if (!converged && is_hopeless) {
      // Updates that neither shrink nor grow may come from a matrix that damps them all.
      if (rate < 0.5 || rate > 1.1 || renewals_ == 0 || !systems_.is_users())
        return iterate_again();
      measure_negligible();
      earlier_residuals_[kLast] = overshoot_ = {};
      return residuals_respond(kLast) ? iterate_again() : after_no_response();
    }
  }
  if (!converged) {
    increments_ = std::move(updated);
    return Round::slopes;
  }
  measure_negligible();
  for (int stage = 0; stage < kLast; ++stage) {
    if (!residuals_respond(stage)) return after_no_response();
  }
  overshoot_ = {};
  // Where nothing is stiff, the states that f has seen will do, which saves a call.
  earlier_residuals_[kLast] = {};
  const bool is_stiff = static_cast<bool>(find_suspects(kLast));
  has_moved_ = size > 1 || is_stiff;
  earlier_residuals_[kLast] = residuals_[kLast];
  if (is_stiff)
    overshoot_ = probing_shift(
        context_.combine(Combination::difference(updated[kLast].data(), increments_[kLast].data())),
        kLast, 1);
  if (has_moved_) increments_ = std::move(updated);
  return Round::end;
}

Collocation::Round Collocation::after_end() {
  if (!has_moved_) return succeed();
  // The rate of the first iterations can flatter, and the next step would inherit this error.
  Combination sum;
  sum.add(remaining_.data(), 0, 1);
  sum.add(states_[kLast].data(), 1);
  if (context_.error(sum, start_, scale_) > noise())
    return iterations_left() > 0 ? Round::slopes : iterate_again();
  if (overshoot_) response_ = response(kLast, overshoot_, response_);
  return residuals_respond(kLast) ? succeed() : after_no_response();
}

Collocation::Round Collocation::after_no_response() {
  if (context_.last_fault()) return fail(context_.last_fault());
  if (renewals_ > 0 && systems_.is_users()) ++useless_jacobians_;
  return iterate_again();
}

// The stage's residuals for which there is no evidence yet, with zeros for the others. Empty if
// there are none. A fall will do at an inner stage, but not for the result: one small update can
// cross a kink of a stiff term, beyond which the root is far.
Vec Collocation::find_suspects(int stage) {
  const double gamma = std::abs(radau::kRealGamma * h_);
  const double* earlier = earlier_residuals_[stage].data();
  Vec suspects = context_.vector();
  std::array found = {0.0, 0.0};  // a suspect; a large residual that has been removed
  for (std::size_t i = 0; i < context_.n(); ++i) {
    const double residual = residuals_[stage].data()[i];
    const double before = earlier != nullptr ? gamma * std::abs(earlier[i]) : 0;
    bool is_suspect = gamma * std::abs(residual) > negligible_.data()[i];
    if (stage < kLast) {
      is_suspect &= gamma * std::abs(residual) > 0.4 * before;
    } else if (earlier != nullptr) {
      is_suspect &= (residual > 0) == (earlier[i] > 0) &&
                    !(overshoot_ && std::abs(response_.data()[i]) >= std::abs(residual));
    }
    suspects.data()[i] = is_suspect ? residual : 0;
    if (is_suspect || before > 1e3 * negligible_.data()[i]) found[is_suspect ? 0 : 1] = 1;
  }
  context_.agree(found);
  if (found[0] > 0) return suspects;
  if (found[1] > 0 && stage == kLast) useless_jacobians_ = 0;
  return {};
}

Vec Collocation::probing_shift(const Vec& direction, int stage, double least) {
  const Tolerance reach = iteration_scale(context_.tightest_tolerance, 0.1);
  Combination sum;
  sum.add(direction.data(), 0, 1);
  const double size = context_.error(sum, states_[stage], reach);
  if (!(size > 0 && std::isfinite(size))) return {};
  Combination shift;
  shift.add(direction.data(), std::max({1 / size, least, 100 * kEpsilon / (size * reach.rtol)}));
  return context_.combine(shift);
}

// A Jacobian that is too large makes every update small. So each residual must be negligible, or
// have changed its sign, or else change by its own size within the tolerance.
bool Collocation::residuals_respond(int stage) {
  const Vec suspects = find_suspects(stage);
  if (!suspects) return true;
  const Vec shift = probing_shift(damp(0, context_, suspects), stage, 3);
  if (!shift) return false;
  const Vec change = response(stage, shift, shifted_rhs(context_, stage, shift));
  std::array stuck = {0.0};
  for (std::size_t i = 0; i < context_.n(); ++i) {
    if (std::abs(change.data()[i]) < std::abs(suspects.data()[i])) stuck[0] = 1;
  }
  return context_.agree(stuck) && stuck[0] == 0;
}

// With a new Jacobian, if this step has not had one. At a kink of a stiff term, that of the guess
// may be of the wrong side however short the step, so after a failure it follows the iterates.
Collocation::Round Collocation::iterate_again() {
  const bool goes_on = renewals_ > 0 && std::isfinite(last_update_);
  const int most = accuracy_ == 0                     ? kMostRenewalsOnGivenGrid
                   : failures_ > 0 || wary_steps_ > 0 ? kMostRenewals
                                                      : 1;
  if (renewals_ >= most) {
    context_.count(RIDC_NEWTON_FAILURES);
    return fail({.status = RIDC_ERR_NEWTON, .t = to_});
  }
  wants_jacobian_ = true;
  if (!goes_on) guess();
  start_iteration();
  return Round::slopes;
}

Collocation::Round Collocation::fail(const Fault& fault) {
  ++failures_;
  wants_jacobian_ = true;
  context_.note(fault);
  return Round::done;
}

// A Jacobian is renewed once the iterations that it has added have cost as much as a new one.
Collocation::Round Collocation::succeed() {
  failures_ = 0;
  wary_steps_ = renewals_ > 1 ? kWarySteps : std::max(wary_steps_ - 1, 0);
  if (renewals_ > 0) fresh_iterations_ = std::clamp(iteration_, 2, 3);
  calls_wasted_ += kStages * std::max(iteration_ - fresh_iterations_, 0);
  wants_jacobian_ = calls_wasted_ >= systems_.jacobian_cost();
  last_increments_ = increments_;
  last_nodes_ = nodes_;
  last_step_ = {from_, to_};
  return Round::done;
}

void Collocation::check_jacobian(double t) const {
  constexpr int kPatience = 12;
  if (useless_jacobians_ < kPatience) return;
  throw LevelFailure({.status = RIDC_ERR_NEWTON,
                      .level = context_.level(),
                      .callback = Callback::jacobian,
                      .t = t});
}

}  // namespace ridc
