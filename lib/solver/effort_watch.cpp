#include "solver/effort_watch.hpp"

#include <cmath>

#include "solver/stiffness.hpp"

namespace ridc {

void EffortWatch::begin_call(const Settings& settings, const Plan& plan) {
  limit_ = settings.step_limit.value_or(plan.adaptive() ? 1'000'000 : 100'000'000);
  steps_in_call_ = 0;
}

void EffortWatch::count_step(const Node& from, const Node& to) {
  ++steps_;
  ++steps_in_call_;
  const std::int64_t predictor_steps = from.steps_to_reset - to.steps_to_reset;
  recent_steps_ += std::max<std::int64_t>(predictor_steps, 1);
  recent_time_ += std::abs(to.t - from.t);
}

bool EffortWatch::probe(Run& run, double h) {
  run.pipeline().settle();
  const auto rate = limiting_decay_rate(run.pipeline().own_context(), run.solution(), h);
  warning_.clear();
  if (!rate) return false;
  warning_ = text("the problem looks stiff at t = ", run.time(),
                  ": a mode that decays at the rate ", *rate, " holds the step near ", h,
                  "; use the implicit method, ridc_set_method(s, RIDC_BDF, RIDC_BDF, 0)");
  return true;
}

void EffortWatch::check(Run& run, double target) {
  const bool at_limit = limit_ > 0 && steps_in_call_ >= limit_;
  if (!at_limit && steps_ < next_probe_) return;
  const double t = run.time();
  const bool can_probe = !run.plan().implicit && run.plan().adaptive() && run.has_step();
  if (can_probe && recent_steps_ > 0) {
    const double h = recent_time_ / static_cast<double>(recent_steps_);
    const double steps_needed = std::abs(target - t) / h;
    if (!at_limit || steps_needed > 1e4) {
      const bool stiff = probe(run, h);
      // A stiff passage may end, so one finding alone does not stop the run early.
      const bool lasts = std::exchange(was_stiff_, stiff) && stiff;
      next_probe_ = std::max(next_probe_, 2 * steps_);
      recent_steps_ = 0;
      recent_time_ = 0;
      const bool hopeless = limit_ > 0 && steps_needed > 2 * static_cast<double>(limit_);
      if ((at_limit && stiff) || (lasts && hopeless)) throw Error(RIDC_ERR_STIFF, warning_);
    }
  }
  if (!at_limit) return;
  throw Error(RIDC_ERR_STEP_LIMIT, text("the step limit of ", limit_, " was reached at t = ", t,
                                        "; call again to go on, or raise ridc_set_step_limit"));
}

}  // namespace ridc
