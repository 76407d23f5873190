#include "solver/effort_watch.hpp"

#include <cmath>

#include "solver/singular_points.hpp"
#include "solver/stiffness.hpp"

namespace ridc {
namespace {

int warning_kind_of(const Error& finding) {
  if (finding.status() == RIDC_ERR_STIFF) return RIDC_WARNING_STIFF;
  return finding.status() == RIDC_ERR_CHATTER ? RIDC_WARNING_CHATTER : RIDC_WARNING_HIGH_INDEX;
}

}  // namespace

void EffortWatch::begin_call(const Settings& settings, const Plan& plan) {
  limit_ = settings.step_limit.value_or(plan.adaptive() ? 1'000'000 : 100'000'000);
  steps_in_call_ = 0;
}

std::optional<Error> EffortWatch::diagnose(Run& run, double h) {
  run.pipeline().settle();
  LevelContext& context = run.pipeline().own_context();
  if (run.has_high_index(h))
    return Error(RIDC_ERR_INCONSISTENT, describe(high_index_fault(run.time())));
  if (is_sliding(context, run.solution()[0], run.direction() * h))
    return chatter_error(run.time(), h);
  const auto rate =
      run.plan().implicit ? std::nullopt : limiting_decay_rate(context, run.solution(), h);
  if (!rate) return std::nullopt;
  return Error(
      RIDC_ERR_STIFF,
      text("the problem looks stiff at t = ", run.time(), ": a mode that decays at the rate ",
           *rate, " holds the step near ", h, "; use the implicit method, ridc_set_method(s, ",
           stiff_method().name, ", ", stiff_method().name, ", 0)"));
}

// Stiffness that no probe sees, as on one side of a kink, still holds the order down.
bool EffortWatch::crawls(const Run& run) const {
  return run.switches() && !run.plan().implicit &&
         recent_orders_ < kOrderOfACrawl * (steps_ - last_probe_) &&
         steps_ >= kStepsPerTriedColumn * run.pipeline().own_context().problem().total_n;
}

void EffortWatch::probe(Run& run, double target, bool at_limit) {
  const double h = recent_time_ / static_cast<double>(recent_steps_);
  const double steps_needed = std::abs(target - run.time()) / h;
  // With the end in reach the limit speaks for itself, unless this call has long been chattering.
  const bool has_chattered = last_finding_ == RIDC_ERR_CHATTER && findings_ >= kFindingsOfChatter &&
                             limit_ >= kFindingsOfChatter * kFirstProbe;
  if (at_limit && steps_needed <= 1e4 && !has_chattered) return;
  std::optional<Error> finding = diagnose(run, h);
  const bool calls_for_switch = run.switches() && finding && finding->status() == RIDC_ERR_STIFF;
  if (calls_for_switch) finding.reset();
  // A step limit must change no bit, so a probe for its sake only reports.
  if (steps_ < next_probe_ && !finding) return;
  if (calls_for_switch) {
    run.switch_phase();
  } else if (!finding && crawls(run)) {
    run.try_stiff_phase();
  }
  warning_ = {};
  if (finding) {
    warning_ = {warning_kind_of(*finding), finding->what()};
  } else if (dampings_ >= 3) {
    warning_ = {RIDC_WARNING_OSCILLATION,
                text("stiff modes that oscillate hold the step near ", h, " at t = ", run.time(),
                     "; ", stable_method().name, " is stable for them")};
  }
  const int status = finding ? finding->status() : RIDC_OK;
  findings_ = std::exchange(last_finding_, status) == status ? findings_ + 1 : 1;
  const bool chatters = status == RIDC_ERR_CHATTER;
  // With a high index the steps may collapse at any time, and with no earlier finding.
  const bool is_watched = chatters || run.pipeline().own_context().problem().mass;
  next_probe_ = is_watched ? steps_ + kFirstProbe : std::max(next_probe_, 2 * steps_);
  // The limit counts the top level's steps, which are fewer if it has a grid of its own.
  const double counted_share = static_cast<double>(steps_ - std::exchange(last_probe_, steps_)) /
                               static_cast<double>(recent_steps_);
  recent_steps_ = recent_orders_ = 0;
  recent_time_ = 0;
  if (!finding) return;
  if (at_limit || is_hopeless(chatters, chatters ? counted_share * steps_needed : steps_needed))
    throw Error(*finding);
}

// A stiff or sliding passage may end, so one finding alone does not stop the run early. Sliding
// often ends, and gets the longer to do so the more of the way the limit would cover.
bool EffortWatch::is_hopeless(bool chatters, double steps_needed) const {
  const auto limit = static_cast<double>(limit_);
  if (limit_ == 0 || steps_needed <= 2 * limit ||
      findings_ < (chatters ? kFindingsOfChatter : kFindingsOfStiffness))
    return false;
  return !chatters || static_cast<double>(findings_ * kFirstProbe) / limit > limit / steps_needed;
}

void EffortWatch::check_now(Run& run, double target) {
  const bool at_limit = is_at_limit();
  const double t = run.time();
  if (run.plan().adaptive() && run.has_step() && recent_steps_ > 0) probe(run, target, at_limit);
  if (!at_limit) return;
  throw Error(RIDC_ERR_STEP_LIMIT, text("the step limit of ", limit_, " was reached at t = ", t,
                                        "; call again to go on, or raise ridc_set_step_limit"));
}

}  // namespace ridc
