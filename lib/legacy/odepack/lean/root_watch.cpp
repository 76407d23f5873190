#include "legacy/odepack/lean/root_watch.hpp"

#include "numerics/roots.hpp"

namespace ridc::legacy {
namespace {

// A function that is at a root has the sign that it takes so soon after, in steps.
constexpr double kShareForSign = 1e-6;
// Roots this close, over the originals' allowance for round-off, are one.
constexpr double kShareOfRoundOff = 0.02;

}  // namespace

void RootWatch::restart(double t) {
  const auto count = static_cast<std::size_t>(problem_.call().ng);
  is_at_root_ = is_at_root_ && t == t_ && found_.size() == count;
  t_ = t;
  has_values_ = false;
  for (auto* values : {&values_, &middle_values_, &last_values_, &trial_values_})
    values->resize(count);
  found_.resize(count);
  y_.resize(problem_.model.n());
}

void RootWatch::evaluate(const Nordsieck& step, double t, std::vector<double>& values) {
  step.interpolate(t, y_.data());
  problem_.call_g(t, y_.data(), values.data());
}

double RootWatch::take_signs(const Nordsieck& step, double until) {
  const bool is_restart = !std::exchange(has_values_, true);
  if (is_restart) evaluate(step, t_, values_);
  for (std::size_t i = 0; is_restart && is_at_root_ && i < values_.size(); ++i) {
    if (found_[i] != 0) values_[i] = 0;
  }
  is_at_root_ = false;
  if (std::ranges::find(values_, 0.0) == values_.end()) return t_;
  const double soon = std::max(kShareForSign * std::abs(step.h), Nordsieck::round_off(t_, 0));
  const double t = t_ + std::clamp(until - t_, -soon, soon);
  evaluate(step, t, trial_values_);
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if (values_[i] == 0) values_[i] = trial_values_[i];
  }
  return t;
}

bool RootWatch::has_crossed(std::size_t i, const std::vector<double>& values) const {
  return values_[i] > 0 ? values[i] <= 0 : values_[i] < 0 && values[i] >= 0;
}

// Two roots in one step leave the sign as it was. This is the first time at which a parabola
// through a function's three values comes far nearer to zero than they do.
std::optional<double> RootWatch::turning_point(double middle, double until) const {
  std::optional<double> first;
  for (std::size_t i = 0; i < values_.size(); ++i) {
    const double slope = (last_values_[i] - values_[i]) / 2;
    const double bend = last_values_[i] - 2 * middle_values_[i] + values_[i];
    if (!(std::abs(slope) < std::abs(bend) && bend * values_[i] > 0)) continue;
    const double place = -slope / bend;
    const double least = middle_values_[i] + slope * place / 2;
    if (least / bend < 0.5) first = std::min(first.value_or(1), place);
  }
  return first ? std::optional(middle + *first * (until - middle)) : std::nullopt;
}

// To t, where G has these values, or to the first root before it.
std::optional<double> RootWatch::pass_to(const Nordsieck& step, double t,
                                         std::vector<double>& values) {
  const double until = t;
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if (!has_crossed(i, values)) continue;
    const auto own = [&](double time) {
      evaluate(step, time, trial_values_);
      return trial_values_[i];
    };
    const double margin = kShareOfRoundOff * Nordsieck::round_off(t, step.h);
    const double root = first_point_past_root(own, t_, values_[i], t, values[i]);
    is_at_root_ = true;
    if (std::abs(t - root) <= margin) continue;
    evaluate(step, t = root + std::copysign(margin, until - t_), values);
    // Round-off may have turned it back.
    if (!has_crossed(i, values)) evaluate(step, t = root, values);
  }
  for (std::size_t i = 0; is_at_root_ && i < values_.size(); ++i)
    found_[i] = has_crossed(i, values) ? 1 : 0;
  t_ = t;
  values_ = values;
  return is_at_root_ ? std::optional(t) : std::nullopt;
}

std::optional<double> RootWatch::find(const Nordsieck& step, double until) {
  if (!((until - t_) * step.h > 0)) return std::nullopt;
  const double signed_at = take_signs(step, until);
  const double middle = (t_ + until) / 2;
  evaluate(step, middle, middle_values_);
  evaluate(step, until, last_values_);
  const double inner = turning_point(middle, until).value_or(middle);
  if (!((inner - signed_at) * step.h > 0)) return pass_to(step, until, last_values_);
  if (inner != middle) evaluate(step, inner, middle_values_);
  const std::optional<double> root = pass_to(step, inner, middle_values_);
  return root ? root : pass_to(step, until, last_values_);
}

}  // namespace ridc::legacy
