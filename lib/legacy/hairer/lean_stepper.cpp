#include "legacy/hairer/lean_stepper.hpp"

#include <algorithm>
#include <limits>
#include <memory>

namespace ridc::legacy::hairer {

// A vector has a Quad to spare, since a solve may pad a part of it.
LeanStepper::LeanStepper(Model& model, int vectors)
    : model_(model),
      n_(model.n()),
      one_over_n_(1 / static_cast<double>(n_)),
      stride_((n_ + 2 * kQuad - 1) / kQuad * kQuad),
      storage_(stride_ * (vectors + 3) + kQuad) {
  // A Quad that lay across two cache lines could not be read back until its store had ended.
  void* first = storage_.data();
  std::size_t bytes = sizeof(double) * storage_.size();
  unused_ = static_cast<double*>(std::align(sizeof(Quad), sizeof(Quad), first, bytes));
  y = new_vector();
  rtol_ = new_vector();
  atol_ = new_vector();
  std::fill_n(atol_, stride_, 1.0);
}

void LeanStepper::set_rules(const StepRules& rules) {
  rules_ = rules;
  rules_.max_step =
      rules.max_step != 0 ? std::abs(rules.max_step) : std::numeric_limits<double>::max();
  counts = {};
}

void LeanStepper::set_share_of(const Tolerances& tolerances, double share) {
  // Below this, the estimates are round-off.
  constexpr double kLeastRtol = std::numeric_limits<double>::epsilon() / 100;
  for (std::size_t i = 0; i < n_; ++i) {
    const std::size_t place = tolerances.rtol.size() > 1 ? i : 0;
    rtol_[i] = std::max(share * tolerances.rtol[place], kLeastRtol);
    atol_[i] = std::max(share * tolerances.atol[place], kTiny);
  }
}

void LeanStepper::move_to(double from, const double* state, double first_step) {
  x = from;
  std::copy_n(state, n_, y);
  last_step = 0;
  is_retry_ = false;
  set_first_step(first_step);
}

void LeanStepper::set_first_step(double size) {
  constexpr double kRoundOffsInFirstStep = 100;
  next_size = std::min(std::max(size, kRoundOffsInFirstStep * rules_.round_off * std::abs(x)),
                       rules_.max_step);
}

double LeanStepper::held_back(double ratio, double log_error, double exponent) const {
  constexpr double kLeastLogError = -4.6;  // a smaller error tells nothing of the trend

  if (!rules_.is_predictive || last_step == 0 || log_error > 0) return limited(ratio);
  const double trend = std::max(last_log_error_, kLeastLogError) - log_error;
  return limited(
      std::min(ratio, rules_.safety * h_ / last_step * rough_exp(exponent * (trend - log_error))));
}

void LeanStepper::accept(double ratio, double log_error) {
  next_size = std::min(std::abs(h_) * (is_retry_ ? std::min(ratio, 1.0) : ratio), rules_.max_step);
  x = x_new_;
  last_step = h_;
  last_log_error_ = log_error;
  is_retry_ = false;
  ++counts.accepted;
}

void LeanStepper::retry(double ratio) {
  constexpr double kMostRatio = 0.95;  // whatever the caller's settings, the retries must end
  next_size = std::min(next_size, std::abs(h_)) * std::min(ratio, kMostRatio);
  is_retry_ = true;
}

}  // namespace ridc::legacy::hairer
