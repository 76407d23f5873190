// The parts of Run that go on where the steps are too short for t, or for the state, to tell.
#include <algorithm>
#include <cmath>

#include "solver/run.hpp"
#include "solver/singular_points.hpp"

namespace ridc {

double Run::elapsed() const { return std::abs(solution_[0].t - problem_.clock.local(start_time_)); }

bool Run::can_shift_clock() const {
  return std::none_of(plan_.levels.begin(), plan_.levels.end(),
                      [](const LevelPlan& level) { return level.on_given_grid; });
}

void Run::shift_clock(double origin) {
  const double by = problem_.clock.origin - origin;
  solution_.shift_times(by);
  restart_time_ += by;
  problem_.clock.origin = origin;
  for (int level = 0; level < pipeline_.size(); ++level) {
    pipeline_.context(level).rules.clock = problem_.clock;
  }
}

// False if that would allow no shorter step, or if none would help.
bool Run::refine_clock(double step) {
  const Node& here = solution_[0];
  const double origin = problem_.clock.nearest(here.t);
  if (origin == problem_.clock.origin) return false;
  // Between two values of t, f is taken to be linear, which would carry the run through a pole.
  if (has_step() && is_pole_in_time(pipeline_.own_context(), here,
                                    direction_ * smallest_step(origin), elapsed())) {
    return false;
  }
  shift_clock(origin);
  last_retry_step_ = kInfinity;
  rewind(step);
  return true;
}

// No solution that has run for a while knows the time of a jump better than this.
double Run::jump_resolution() const { return 32 * kEpsilon * elapsed(); }

// After a fault at `floor`, the shortest step that the clock allows. False if nothing is left to
// try.
bool Run::retry_below_round_off(const Fault& fault, double floor) {
  if ((fault.step_failed() || floor > jump_resolution()) && refine_clock(floor / 2)) return true;
  if (!fault.step_failed() || !problem_.clock.shifted() || !has_step()) return false;
  // The state may have passed a switch that its history does not know of.
  start_afresh();
  return true;
}

// Whether the round-off of t is large beside the tolerance, as a share of the time run. The steps
// feel it long after that has ceased to hold.
bool Run::is_late() const {
  const double margin = stages_need_clock_ ? 0.03 : 1;
  return smallest_step(time()) > margin * pipeline_.context(0).answer_tolerance.rtol * elapsed();
}

// Rounding the times of a step's inner stages is noise, which can hold the steps short for good.
void Run::check_stage_times() {
  steps_to_late_check_ = kLateCheckInterval;
  if (!structure_.predictor->predictor.has_inner_stages || !can_shift_clock() || !is_late()) return;
  stages_need_clock_ = true;
  if (problem_.clock.shifted() || restart_) return;
  pipeline_.settle();
  shift_clock(time());
  rewind();
}

// Once t can tell the steps and the whole history apart again.
void Run::restore_clock() {
  const Clock& clock = problem_.clock;
  stages_need_clock_ = stages_need_clock_ && is_late();
  if (!has_step() || restart_ || stages_need_clock_) return;
  if (std::abs(solution_[0].t - solution_[-1].t) < 64 * smallest_step(time())) return;
  for (int i = -solution_.behind(); i <= 0; ++i) {
    if (!clock.is_exact(solution_[i].t)) return;
  }
  pipeline_.settle();
  shift_clock(0);
  rewind();
}

bool Run::has_high_index(double h) {
  const Node& here = solution_[0];
  // A run that is stuck at its start has steps too short to tell anything.
  const double step = std::max(h, std::min(1e-12 * std::abs(segment_.horizon - here.t), 1e-3));
  return consistent_start_ &&
         consistent_start_->has_high_index({here.t, here.y}, direction_ * step);
}

bool Run::pass_jump(double h, double reach) {
  const Node& here = solution_[0];
  const double left = std::abs(segment_.horizon - here.t);
  if (has_high_index(std::min(1e-6 * elapsed(), left)))
    throw LevelFailure(high_index_fault(here.t));
  std::optional<Node> past;
  if (consistent_start_)
    past = step_past_algebraic_jump(pipeline_.own_context(), *consistent_start_, here,
                                    2 * direction_ * h, std::min(1e-6 * elapsed(), left));
  if (!past)
    past = step_past_jump(pipeline_.own_context(), here, direction_ * h,
                          std::min({reach, elapsed(), left}));
  if (!past) return false;
  start_afresh();
  solution_.drop_ahead();
  solution_.reopen();
  solution_.append(std::move(*past));
  return true;
}

void Run::set_rtol_floor(double rtol) {
  pipeline_.settle();
  rtol_floor_ = rtol;
  apply_step_settings();
  if (!restart_) rewind();
}

// A switch on the state is never reached by steps too short to change that state. And a component
// that starts from zero may get nothing but round-off from f, in which no rtol can be met.
bool Run::pass_stagnation() {
  constexpr int kPatience = 128;
  if (!has_step()) return false;
  const Node& here = solution_[0];
  const double h = std::abs(here.t - solution_[-1].t);
  // The round-off still holds back steps that have only just ceased to be tiny.
  constexpr double kClearStep = 1e4 * kTinyStep;
  tiny_steps_ = h < (rtol_floor_ > 0 ? kClearStep : kTinyStep) * elapsed() ? tiny_steps_ + 1 : 0;
  if (tiny_steps_ == 0 && rtol_floor_ > 0) set_rtol_floor(0);
  if (tiny_steps_ == 0 || tiny_steps_ % kPatience != 0 || !can_shift_clock()) return false;
  pipeline_.settle();
  if (pass_jump(std::max(h, smallest_step(here.t)), 1e-4 * elapsed())) return true;
  // By now a fast transient would be over. A step may err as the round-off of its time would.
  if (tiny_steps_ >= 32 * kPatience) {
    set_rtol_floor(
        std::min(kEpsilon * elapsed() * relative_rate(pipeline_.own_context(), here), 1e-4));
  }
  return false;
}

}  // namespace ridc
