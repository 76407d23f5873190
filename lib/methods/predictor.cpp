#include "methods/predictor.hpp"

#include <algorithm>
#include <cmath>

#include "methods/dead_end.hpp"

namespace ridc {
namespace {

// A corrector's step limit comes late, so it is lifted slowly.
constexpr double kLimitGrowth = 1.15;

// The widest part of a step that has none of these stages.
double widest_share(std::span<const double> stage_times) {
  double widest = 0;
  for (const double stage : stage_times) {
    double previous = 0;
    for (const double other : stage_times)
      previous = other < stage ? std::max(previous, other) : previous;
    widest = std::max(widest, stage - previous);
  }
  return widest;
}

}  // namespace

Predictor::Predictor(LevelContext& context, int depth, bool keep_states, FirstStepRule first_step)
    : context_(context),
      history_(depth, 1, keep_states),
      steps_(context.rules),
      first_step_rule_(first_step) {}

void Predictor::restart(const History& solution, const Restart& how) {
  history_.copy_history(solution);
  trial_ = {};
  rejections_ = 0;

  coming_limit_.reset();
  if (how.kind == Restart::reset) return;
  has_stepped_ = false;
  discontinuities_.search.interrupt();
  // After any other rewind, what it has seen ahead would depend on how far it had got.
  if (how.suspect.length() == 0) discontinuities_ = {};
  if (how.inherited != nullptr) discontinuities_.search.take_over(*how.inherited);
  if (how.suspect.length() > 0 && how.search == Restart::Search::land)
    discontinuities_.search.remember(how.suspect);
  if (how.suspect.length() > 0 && how.search == Restart::Search::mark)
    discontinuities_.search.suspect(how.suspect);
  steps_.want(how.step);
  step_limit_ = how.kind == Restart::rewind && how.step > 0 ? how.step : kInfinity;
  longest_first_step_ = how.longest_first_step;
}

std::span<const double> Predictor::stage_times() const {
  static constexpr std::array kEnd = {1.0};
  return kEnd;
}

void Predictor::begin(const History& /*solution*/, const Segment& segment) { segment_ = segment; }

void Predictor::attempt() {
  const Node& here = history_[0];
  if (adaptive() && steps_.wanted() == 0) {
    const FirstStep first = first_step(context_, here, segment_.horizon, first_step_rule_);
    steps_.want(std::min(first.h, longest_first_step_));
    if (first.probed.length() > 0) discontinuities_.search.remember(first.probed);
  }
  if (step_limit_ < kInfinity && std::exchange(has_stepped_, false) && !coming_limit_)
    step_limit_ = step_limit_ < 1e300 ? step_limit_ * kLimitGrowth : kInfinity;
  if (steps_.wanted() > step_limit_) steps_.want(step_limit_);
  keep_calls_close();
  trial_.t = steps_.next_time(
      here.t, discontinuities_.search.next_landing(here.t, segment_.horizon,
                                                   context_.rules.smallest, landing_times()));
  step();
}

inline void Predictor::keep_calls_close() {
  const double gap = pulse_guard_->widest_gap(context_.problem().clock, history_[0].t);
  if (steps_.wanted() <= gap) return;
  steps_.want(std::min(steps_.wanted(), gap / widest_share(stage_times())));
}

inline PulseGuard::Step Predictor::trial_step(double error) const {
  const Node& here = history_[0];
  const double earlier = history_[-std::min(history_.behind(), 1)].t;
  return {{here.t, here.y, here.f}, earlier, trial_.t, trial_.y, error, here.t};
}

inline void Predictor::watch_for_kinks(double error) {
  if (adaptive() && searches() && !context_.last_fault().refused_state())
    pulse_guard_->observe(context_, trial_step(error));
}

Predictor::Assessment Predictor::assess_at_min_step(const Assessment& first) {
  if (!std::isfinite(first.error)) return first;
  // The correctors may yet meet the answer's tolerance, and the top one will say if they do not.
  if (!stands_alone_ && context_.is_supervised) return {1, 1};
  return lacks_history() ? Assessment{step_without_history(), 1} : first;
}

// It ends its segment for the other stepper, so that no step is taken ahead and then given up. The
// last node must be verified.
inline void Predictor::vote() {
  trial_.votes = context_.switch_rule.count(history_[0].votes, trial_.stiffness);
  if (context_.switch_rule.is_met(trial_.votes) && segment_.steps != 1)
    segment_.steps = trial_.verified ? 1 : 2;
}

// All of judging but the move to an accepted trial.
[[gnu::always_inline]] inline Attempt Predictor::decide() {
  const double t = history_[0].t;
  const double h = trial_.t - t;
  Assessment verdict{};
  try {
    verdict = assess();
  } catch (const LevelFailure&) {
    discontinuities_.search.set_unjudged({t, trial_.t});
    throw;
  }
  watch_for_kinks(verdict.error);
  if (verdict.error > 1 && steps_.is_at_min_step(std::abs(h)))
    verdict = assess_at_min_step(verdict);
  if (verdict.error <= 1 && adaptive() && searches()) {
    const double share =
        discontinuities_.crossings.allowed_share(context_, {t, trial_.t}, history_[0].y, trial_.y);
    if (share < 1) verdict = {kSuspectError, std::max(0.9 * share, 0.1)};
  }
  const auto [error, ratio, may_be_rough] = verdict;
  const Attempt result{error <= 1, trial_.t, h, error, trial_.y.data()};
  if (!result.accepted) {
    ++rejections_;
    if (error > kSuspectError && may_be_rough && searches())
      discontinuities_.search.suspect({t, trial_.t});
    // A failed iteration tells nothing of what its inner stages have touched.
    if (std::isinf(error) && !may_be_rough && searches() &&
        std::abs(h) > discontinuities_.longest_step)
      discontinuities_.search.remember({t, trial_.t});
    constexpr double kAfterFault = 0.25;
    if (!steps_.reject(t, std::abs(h), context_.last_fault() ? kAfterFault : ratio)) {
      throw LevelFailure(dead_end(context_, t, h));
    }
    return result;
  }
  discontinuities_.longest_step = std::max(discontinuities_.longest_step, std::abs(h));
  finish_trial();
  rejections_ = 0;
  has_stepped_ = true;

  steps_.accept(std::abs(h), ratio);
  const Smoothness smoothness = discontinuities_.search.accept(trial_.t, h);
  if (smoothness == Smoothness::broken) pulse_guard_->note_broken(context_, trial_step(error));
  trial_.smoothness = stands_alone_ ? smoothness : Smoothness::smooth;
  trial_.widest_gap = pulse_guard_->widest_gap(context_.problem().clock, trial_.t);
  trial_.predictor_order = static_cast<std::uint8_t>(trial_.order);
  trial_.next_order = static_cast<std::uint8_t>(next_order());
  trial_.next_ratio = static_cast<float>(ratio);

  if (context_.watches_stiffness) vote();
  trial_.ends_segment = ends_segment();
  trial_.steps_to_reset = --segment_.steps;
  return result;
}

bool Predictor::judge() {
  if (coming_limit_) {
    step_limit_ = std::min(*std::exchange(coming_limit_, std::nullopt),
                           kLimitGrowth * std::max(step_limit_, steps_.wanted()));
  }
  has_stepped_ = false;
  const Attempt result = decide();
  context_.report(result);
  if (!result.accepted) return false;
  context_.reach(trial_.t, trial_.y);
  history_.arriving().take(std::move(trial_));
  history_.take_arrival();
  history_.advance();
  accepted(history_[0]);
  return true;
}

void Predictor::advance(Node& node) {
  do {
    attempt();
  } while (!judge());
  node.take(history_[0]);
}

void go_back_at_first_refusal(const LevelContext& context, double t, double h) {
  const bool is_first = context.last_fault().refused_state() && !context.problem().f_has_refused;
  if (is_first) throw LevelFailure(retry_request(context, t, h, 0.25));
}

Combination first_order_estimate(const History& history, const Node& trial) {
  const Node& here = history[0];
  const double h = trial.t - here.t;
  const Stencil past = history.past(2, h);
  const Node& earlier =
      past.count > 1 ? history[past.index[1]] : history[-std::min(history.behind(), 1)];
  const double gap = here.t - earlier.t;
  const double weight = h / (h + gap);
  Combination sum;
  sum.add(trial.y.data(), 1, weight);
  if (gap != 0) sum.add(earlier.y.data(), 0, weight * h / gap);
  sum.relative_to(here.y.data());
  if (gap == 0) sum.add(here.f.data(), 0, -h);
  return sum;
}

}  // namespace ridc
