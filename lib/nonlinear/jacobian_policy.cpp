#include "nonlinear/jacobian_policy.hpp"

#include <algorithm>
#include <cmath>

#include "nonlinear/tuning.hpp"

namespace ridc {

bool JacobianPolicy::fits(double gamma, double factorized_gamma) const {
  if (factorized_gamma == 0) return false;
  const double ratio = gamma / factorized_gamma;
  return ratio <= tuning_.gamma_band && ratio * tuning_.gamma_band >= 1;
}

JacobianPolicy::Action JacobianPolicy::plan_factorization() const {
  const bool is_spent = factorized_gamma_ == 0 || wasted_calls_ >= tuning_.cost ||
                        (wear_ > tuning_.lifetime && !is_lent_);
  return is_spent ? Action::renew : Action::refactor;
}

JacobianPolicy::Action JacobianPolicy::plan(double gamma) const {
  // A steady step may keep a slightly wrong gamma for good, at a second iteration each time.
  const bool repays = static_cast<double>(slow_equations_) > tuning_.factorization_cost &&
                      std::abs(gamma - factorized_gamma_) > 0.05 * std::abs(factorized_gamma_);
  const bool serves = fits(gamma, factorized_gamma_) && !repays && wasted_calls_ < tuning_.cost;
  return serves ? Action::keep : plan_factorization();
}

void JacobianPolicy::note_setup(Action action, double gamma) {
  factorized_gamma_ = gamma;
  slow_equations_ = 0;
  if (action != Action::renew) return;
  is_fresh_ = true;
  is_lent_ = false;
  wear_ = wasted_calls_ = 0;
}

void JacobianPolicy::note_loan(double gamma) {
  note_setup(Action::renew, gamma);
  is_fresh_ = false;
  is_lent_ = true;
}

void JacobianPolicy::doubt() {
  discard();
  is_doubted_ = true;
}

void JacobianPolicy::note_failed_step(double gamma, double time_left) {
  doubt();
  ++failed_steps_;
  if (!is_rough()) return;
  largest_failed_gamma_ = std::max(largest_failed_gamma_, std::abs(gamma));
  is_useless_ |= hides_mode_ && ++hidden_mode_failures_ >= nonlinear::kHiddenModeFailuresToGiveUp &&
                 time_left > nonlinear::kMostStepsWithHiddenMode * std::abs(gamma);
  if (++rough_failures_ < nonlinear::kFailuresPerPace && equations_ < nonlinear::kEquationsPerPace)
    return;
  rough_failures_ = 0;
  const double pace = std::exchange(largest_failed_gamma_, 0);
  const bool improves = pace > 2 * std::exchange(earlier_failed_gamma_, pace);
  // Most steps may be far shorter than the longest that has failed.
  const double covered = std::exchange(earlier_time_left_, time_left) - time_left;
  const auto equations = static_cast<double>(std::exchange(equations_, 0));
  const double mean =
      equations > nonlinear::kEquationsForAMean && covered > 0 ? covered / equations : pace;
  is_useless_ |= !improves && time_left > nonlinear::kMostStepsAtThatPace * std::min(pace, mean);
}

// What a matrix has wrong counts at most in proportion to gamma.
bool JacobianPolicy::wants_rehearsal() const {
  if (is_doubted_ || ((is_beside_kink_ || has_aged_) && is_fresh())) return true;
  const double growth = factorized_gamma_ / rehearsed_gamma_;
  if (is_rough() && (growth > 1.5 || growth < 0.3)) return true;
  return (!is_rough() && rehearsed_rate_ * growth > kSoundRate) ||
         rehearsal_age_ >= tuning_.rehearsal_interval;
}

void JacobianPolicy::note_rehearsal(const Rehearsal& rehearsal) {
  is_doubted_ = false;
  has_aged_ = rehearsal.finding == Rehearsal::Finding::aged;
  rehearsal_age_ = 0;
  rehearsed_gamma_ = factorized_gamma_;
  rehearsed_rate_ = rehearsal.rate;
  const bool is_inconclusive = rehearsal.finding == Rehearsal::Finding::inconclusive;
  is_beside_kink_ = is_inconclusive || rehearsal.is_beside_kink;
  if (is_inconclusive) return;
  const bool is_sound = rehearsal.finding == Rehearsal::Finding::sound || has_aged_;
  hides_mode_ = !is_sound && rehearsal.amplification > nonlinear::kLargestAmplification;
  amplification_ = is_sound ? 0
                   : rehearsal.led_back && !hides_mode_
                       ? nonlinear::kMarginOfAmplification * rehearsal.amplification
                       : kInfinity;
  if (is_sound && std::abs(factorized_gamma_) > largest_failed_gamma_) hidden_mode_failures_ = 0;
}

}  // namespace ridc
