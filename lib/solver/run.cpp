#include "solver/run.hpp"

#include <algorithm>
#include <cmath>

#include "problem/seeds.hpp"
#include "solver/break_points.hpp"
#include "solver/singular_points.hpp"
#include "solver/tolerances.hpp"

namespace ridc {
namespace {

// The global error level interpolates with more nodes than the solution that it checks.
constexpr int kErrorLevelExtraNodes = 2;
// In tolerances. The top level is not needed if the one below it has corrected less.
constexpr double kNeedlessCorrection = 0.1;
// Of the time run: how far ahead a jump that holds the steps back is looked for. One step passes
// it, so a longer reach would cost accuracy.
constexpr double kReachToAlgebraicJump = 1e-6;
constexpr double kReachToJump = 1e-4;

// What the predictor is to make of a step that `level` could not take.
Restart::Search search_after(const LevelPlan& level) {
  if (level.role == LevelPlan::Role::own_grid) return Restart::Search::land;
  const bool marks = level.shape.optional || level.role == LevelPlan::Role::predictor;
  return marks ? Restart::Search::mark : Restart::Search::none;
}

}  // namespace

Run::Run(const Settings& settings, const Surroundings& surroundings)
    : settings_(settings),
      problem_(surroundings.problem),
      pulses_(surroundings.pulses),
      atols_(problem_, settings.stepping),
      switching_(settings.structure, surroundings) {
  const Assembly& last = switches() ? switching_.other() : switching_.active();
  // So that no switch allocates.
  shape_solution(plan());
  shape_solution(last.plan);
}

void Run::shape_solution(const Plan& plan) {
  const int depth = plan.output_depth();
  const int ahead = plan.order_fits_history ? plan.output_reach + 1 : depth;
  solution_.reshape(depth, std::max(ahead, plan.implicit ? kMostUnverifiedNodes + 1 : 1),
                    plan.basis == Interpolant::Basis::states ||
                        plan.control == RIDC_ERROR_EQUATION || plan.has_error_level());
}

void Run::make_consistent(double horizon, double direction) {
  if (consistent_start() && !in_segment_ && !has_step() && !reaches(horizon, direction))
    begin_segment(horizon);
}

void Run::begin_at(double t, const double* y, const double* error) {
  interpolator_.reset();
  shape_solution(plan());
  Node& first = solution_[0];
  first.t = t;
  first.y = own_context().vector();
  std::copy_n(y, problem_.n, first.y.data());
  if (!plan().has_error_level() || error == nullptr) return;
  const Vec& better = first.error_level.y = own_context().vector();
  std::transform(y, y + problem_.n, error, better.data(), std::minus{});
}

void Run::take_step_settings() {
  stepping_ = settings_.stepping;
  breaks_.clear();
  std::ranges::merge(stepping_.break_points, stepping_.impulse_times, std::back_inserter(breaks_));
  // An impulse at the start needs no margin, which would pass for a slope where f begins at zero.
  if (!std::ranges::binary_search(stepping_.break_points, start_time_))
    std::erase(breaks_, start_time_);
}

void Run::ready_levels(int count) {
  restart_ = Restart{.starts_run = true};
  in_segment_ = false;
  active_levels_ = count;
  last_retry_step_ = kInfinity;
  signs_ = {};
  clock_ = {};
  stagnation_ = {};
  phase_start_ = time();
  apply_step_settings();
  // So that the levels report this state before their first step.
  pipeline().abandon();
  pipeline().note_start(solution_[0]);
}

void Run::start(double t, const double* y, const double* error, double grid_origin,
                bool keeps_phase) {
  if (!keeps_phase) switching_.forget();
  start_time_ = t;
  take_step_settings();
  begin_at(t, y, error);
  step_after_jump_ = StepAfterJump();
  grid_origin_ = grid_origin;
  atols_.start();
  problem_.clock = {};
  problem_.f_has_refused = false;
  ready_levels(plan().starting_levels);
}

SavedRun Run::saved() const {
  SavedRun saved = {.direction = direction_,
                    .clock_origin = problem_.clock.origin,
                    .start_time = start_time_,
                    .grid_origin = grid_origin_,
                    .starts_afresh = restart_ && restart_->kind == Restart::cold,
                    .levels = active_levels_,
                    .f_has_refused = problem_.f_has_refused,
                    .step_after_jump = step_after_jump_.learnt(),
                    .phase_start = phase_start_,
                    .seeds = atols_.seeds(),
                    .history = {solution_, problem_.n}};
  const bool inherits = restart_ && restart_->inherited != nullptr;
  if (inherits || has_step())
    saved.search.take_over(inherits ? *restart_->inherited : pipeline().stepper().search());
  switching_.save(saved);
  return saved;
}

void Run::resume(const SavedRun& saved) {
  switching_.resume(saved);
  start_time_ = saved.start_time;
  take_step_settings();
  shape_solution(plan());
  saved.history.restore(solution_, own_context());
  direction_ = saved.direction;
  problem_.clock = {saved.clock_origin};
  problem_.f_has_refused = saved.f_has_refused;
  grid_origin_ = saved.grid_origin;
  step_after_jump_ = StepAfterJump(saved.step_after_jump);
  atols_.resolve(saved.seeds);
  ready_levels(std::min(saved.levels, plan().solution_levels));
  phase_start_ = saved.phase_start;
  if (!saved.starts_afresh && has_step()) rewind_and_go_on();
  restart_->starts_run = true;
  restart_->inherited = &(saved_search_ = saved.search);
}

void Run::halt(double t, double horizon) {
  pipeline().settle();
  pipeline().abandon();
  step_is_current_ = false;
  own_context().forget_fault();
  if (horizon != t) direction_ = horizon > t ? 1 : -1;
  limit_calls(t, horizon);
  const double last_step = has_step() ? std::abs(solution_[0].t - solution_[-1].t) : 0;
  segment_.horizon =
      problem_.clock.local(t) + direction_ * std::max(std::abs(horizon - t), last_step);
}

Vec Run::slope_at(double t, Vec& y) {
  Vec slope;
  return complete_start(problem_.clock.local(t), y, slope) ? slope : Vec();
}

void Run::jump(double t, const double* y, const double* error, bool has_acted,
               double longest_step) {
  const int votes = solution_[0].votes;
  const ErrorLevelPart::Sizes sizes = solution_[0].error_level.sizes;
  const bool has_gone_further = has_acted || in_segment_ || restart_;
  restart_ = Restart{.step = step_after_jump_.propose(longest_step),
                     .starts_run = restart_ && restart_->starts_run,
                     .jump = has_gone_further ? Resumption::back_to_jump : Resumption::after_jump,
                     .longest_first_step = longest_step};
  if (problem_.clock.shifted()) shift_clock(0);
  begin_at(t, y, error);
  solution_[0].votes = votes;
  solution_[0].error_level.sizes = sizes;
  in_segment_ = false;
  last_retry_step_ = kInfinity;
  signs_ = {};
  if (std::exchange(stagnation_, {}).rtol_floor() > 0) apply_step_settings();
  pipeline().note_start(solution_[0]);
}

void Run::switch_phase() {
  pipeline().settle();
  pipeline().abandon();
  // What steps ahead have seen would depend on how far they had got.
  const bool is_ahead =
      in_segment_ || (restart_ && (restart_->kind == Restart::rewind || restart_->jump));
  const Node last = solution_[0];
  switching_.switch_phase(last.votes);
  pipeline().take_places();
  // The phases share no vector, so that either may be destroyed first.
  begin_at(last.t, last.y.data());
  if (last.error_level.y) {
    const Vec& better = solution_[0].error_level.y = own_context().vector();
    std::copy_n(last.error_level.y.data(), problem_.n, better.data());
    solution_[0].error_level.sizes = last.error_level.sizes;
  }
  const double longest_step = restart_ ? restart_->longest_first_step : kInfinity;
  ready_levels(plan().starting_levels);
  restart_->longest_first_step = longest_step;
  step_after_jump_ = StepAfterJump();
  if (!is_ahead) restart_->inherited = &switching_.other().pipeline.stepper().search();
}

void Run::follow_step_settings() {
  atols_.zero_resolution = {};
  take_step_settings();
  apply_step_settings();
  // Steps that were taken ahead under the old settings are given up.
  if (in_segment_) rewind_and_go_on();
}

// Or a caller who changes a setting at every step would hold the step and the order for good.
void Run::rewind_and_go_on() {
  rewind();
  restart_->step *= solution_[0].next_ratio;
  restart_->order = solution_[0].next_order;
}

void Run::apply_step_settings() {
  const auto [answer_profile, profile] = atols_.profiles(stepping_);
  const Tolerance answer = answer_tolerance(stepping_, answer_profile);
  Tolerance tightest = answer_tolerance(stepping_, profile);
  for (int level = 0; level < pipeline().size(); ++level) {
    LevelContext& context = pipeline().context(level);
    const bool solves = level < plan().solution_levels;
    ++context.revision;
    context.answer_tolerance = answer;
    context.tolerance = level_tolerance(switching_.active().structure, stepping_, plan(), level,
                                        active_levels_, profile);
    context.tolerance.rtol = std::max(context.tolerance.rtol, stagnation_.rtol_floor());
    context.tolerance_overridden =
        solves && switching_.active().structure.tolerance_overridden[level];
    context.is_top = level == active_levels_ - 1;
    context.is_supervised = plan().supervised && level < active_levels_ - 1;
    context.supervises = plan().supervised && context.is_top;
    if (solves) context.largest_gap = largest_gap(stepping_, plan(), level, active_levels_);
    context.defers_dense_output = pipeline().is_direct();
    context.is_near_round_off = stagnation_.rtol_floor() > 0;
    context.watches_stiffness = switches();
    context.switch_rule = switching_.rule();
    context.checks_states = plan().levels[level].on_given_grid;
    StepRules& rules = context.rules;
    rules.first = stepping_.first_step;
    rules.clock = problem_.clock;
    rules.smallest = stepping_.min_step;
    rules.largest = stepping_.max_step > 0 ? stepping_.max_step : kInfinity;
    rules.controller = stepping_.controller.value_or(ElementaryController{});
    if (solves) rules.controller = stepping_.level_controllers[level].value_or(rules.controller);
    if (const GridSetting* grid = solves ? plan().grids[level] : nullptr) {
      rules.grid = {grid->step, grid_origin_, grid->points};
    }

    if (level <= plan().top() &&
        context.tolerance.rtol + context.tolerance.atol < tightest.rtol + tightest.atol) {
      tightest = context.tolerance;
    }
  }
  pipeline().use_levels(active_levels_, plan().solution_levels);
  tightest.rtol = std::max(tightest.rtol, stagnation_.rtol_floor());
  for (int level = 0; level < pipeline().size(); ++level) {
    LevelContext& context = pipeline().context(level);
    context.tightest_tolerance = tightest;
    if (context.sensitivity_slopes)
      context.sensitivity_slopes->allow_for_noise(context.tolerance, context.tightest_tolerance);
  }
}

void Run::rewind(double step) {
  if (step == 0 && has_step()) step = std::abs(solution_[0].t - solution_[-1].t);
  restart_ = Restart{.kind = has_step() ? Restart::rewind : Restart::cold,
                     .step = step,
                     .starts_run = restart_ && restart_->starts_run};
  in_segment_ = false;
  pipeline().abandon();
}

void Run::retry(const Fault& fault, double step) {
  last_retry_step_ = step;
  rewind(step);
  restart_->suspect = {fault.t, fault.t + fault.h};
  restart_->search = search_after(plan().levels[fault.level]);
}

void Run::start_afresh() {
  restart_ = Restart{.starts_run = restart_ && restart_->starts_run};
  in_segment_ = false;
  last_retry_step_ = kInfinity;
  pipeline().abandon();
}

void Run::look_no_further(double horizon, double direction) {
  if (in_segment_ && before(problem_.clock.local(horizon), segment_.horizon, direction)) rewind();
}

bool Run::reaches(double t, double direction) const {
  const double gap = direction * (problem_.clock.local(t) - solution_[0].t);
  // Over so small a share of a step the state cannot change, and the weights would overflow.
  const double last = has_step() ? std::abs(solution_[0].t - solution_[-1].t) : 0;
  return gap <= std::max(1e-30 * last, smallest_step(0));
}

bool Run::complete_start(double t, Vec& y, Vec& slope) {
  LevelContext& context = own_context();
  slope = context.slope(t, y);
  if (!context.agree()) return false;
  if (consistent_start()) consistent_start()->correct(t, segment_.horizon - t, y, slope);
  return true;
}

void Run::resolve_seeds(const Node& start, const Vec& slope) {
  constexpr double kFewestFolds = 5;
  LevelContext& context = own_context();
  const Vec f = problem_.mass ? context.slope(start.t, start.y) : slope;
  const double time = (segment_.horizon - start.t) / kFewestFolds;
  atols_.resolve(growing_seeds(context, start.t, start.y, f, time).data());
  if (atols_.has_seeds()) apply_step_settings();
  if (!context.agree()) throw LevelFailure(context.last_fault());
}

// The history is dropped, and the slope taken on the far side of any break point.
void Run::start_cold() {
  Node& first = solution_[0];
  LevelContext& context = own_context();
  context.forget_fault();
  Vec slope;
  if (!complete_start(first.t, first.y, slope)) throw LevelFailure(context.last_fault());
  if ((restart_->starts_run || restart_->jump) && !atols_.has_seeds() && plan().adaptive())
    resolve_seeds(first, slope);
  solution_.drop_all_but_here();
  first.f = std::move(slope);
  first.ends_segment = false;
  first.order = 1;
  first.smoothness = Smoothness::smooth;
  first.dense.reset();
  ErrorLevelPart& better = first.error_level;
  if (!better.y) return;
  better.dense.reset();
  better.f = first.f;
  if (context.distance(first.y, better.y, context.answer_tolerance) == 0) return;
  if (!complete_start(first.t, better.y, better.f)) better.y = {};
}

void Run::adapt_levels() {
  // A block's last correction estimates the error that the level below it made in that block.
  const Node& last = solution_[0];
  const int fewest = plan().paired() ? 3 : 2;  // that report a change
  if (active_levels_ < fewest || last.change > 1) {
    active_levels_ = std::min(active_levels_ + 1, plan().solution_levels);
  } else if (last.change_below < kNeedlessCorrection && active_levels_ > fewest) {
    --active_levels_;
  }
  apply_step_settings();
}

void Run::limit_calls(double t, double horizon) {
  const BreakPoints::Range calls =
      BreakPoints(breaks_, start_time_, direction_, place_in_breaks_).range_of_calls(t, horizon);
  problem_.earliest = calls.earliest;
  problem_.latest = calls.latest;
}

void Run::begin_segment(double horizon) {
  pipeline().settle();
  const Clock& clock = problem_.clock;
  const double direction = direction_ = clock.local(horizon) > solution_[0].t ? 1 : -1;
  const BreakPoints breaks(breaks_, start_time_, direction, place_in_breaks_);
  double t = time();
  double next_break = breaks.after(t);
  while (reaches(next_break, direction)) {
    solution_[0].t = clock.local(t = next_break);
    next_break = breaks.after(next_break);
  }
  const bool on_break = breaks.contains(t) && clock.local(t) == solution_[0].t;
  const bool meets_break = !before(horizon, next_break, direction);
  limit_calls(t, horizon);

  if (on_break && has_step()) start_afresh();
  if (!restart_ && plan().resets() && solution_[0].steps_to_reset == 0) {
    restart_ = Restart{Restart::reset};
    if (plan().adapts_levels) adapt_levels();
  }
  segment_.steps = !plan().resets() ? 0
                   : restart_       ? plan().reset_interval
                                    : solution_[0].steps_to_reset;
  segment_.horizon = clock.local(meets_break ? next_break : horizon);
  for (int level = 0; restart_ && problem_.sensitivities != nullptr && level < pipeline().size();
       ++level)
    pipeline().context(level).sensitivity_slopes->forget();
  if (restart_ && restart_->kind == Restart::cold) start_cold();

  if (restart_) {
    solution_.drop_ahead();
    // What was found ahead would depend on how far the levels had got, unless a fault stopped them.
    if (restart_->kind != Restart::reset && restart_->suspect.length() == 0)
      pulses_.rewind(time(), direction);
  }
  // An impulse foretells no pulse of f.
  const BreakPoints declared(stepping_.break_points, start_time_, direction, place_in_declared_);
  pulses_.note_breaks(t, on_break && declared.contains(t), std::isfinite(declared.after(t)));
  if (restart_) {
    pipeline().restart(solution_, *restart_);
    if (restart_->kind != Restart::reset) restart_time_ = solution_[0].t;
    restart_.reset();
  }
  solution_.reopen();
  pipeline().begin(solution_, segment_);
  in_segment_ = true;
}

bool Run::recover(Fault fault) {
  pipeline().settle();
  if (const Fault stop = pipeline().stop_request()) fault = stop;
  problem_.f_has_refused |= fault.refused_state();
  // Each retry from one node must shorten the step, and so they come to an end.
  const double step = std::min(fault.retry_step, last_retry_step_ / 2);
  const double floor = shortest_step();
  if (step > floor && !plan().levels[fault.level].on_given_grid && plan().adaptive()) {
    retry(fault, step);
    return false;
  }
  // A level may have met a fault only because the levels have drifted apart. From the
  // corrected state it gets another try, for as long as that leads anywhere.
  const double gained = std::abs(solution_[0].t - restart_time_);
  const bool may_have_drifted = fault.level < active_levels_ - 1 ||
                                plan().levels[fault.level].role == LevelPlan::Role::own_grid;
  if (plan().supervised && may_have_drifted && !fault.must_stop() && gained > 1e6 * floor) {
    rewind(gained / 100);
    return false;
  }
  if (!fault.must_stop() && floor > stepping_.min_step && can_shift_clock() &&
      !stagnation_.is_stuck(elapsed())) {
    // An iteration that must take an algebraic component across a jump may end in any way.
    const bool may_be_jump = fault.step_failed() || problem_.mass;
    if (may_be_jump && pass_jump(floor / 2, jump_resolution())) return true;
    // What an algebraic equation was missed by may itself be what no step gets past.
    if (may_be_jump && problem_.mass && has_step()) {
      start_afresh();
      return false;
    }
    if (retry_below_round_off(fault, floor)) return false;
  }
  start_afresh();
  if (fault.step_failed() && !fault.must_stop() && plan().adaptive() &&
      is_sliding(own_context(), solution_[0], direction_ * floor)) {
    throw chatter_error(time(), floor);
  }
  throw LevelFailure(fault);
}

bool Run::goes_back_from_negative() {
  LevelContext& context = own_context();
  const Node& here = solution_[0];
  const Node& next = solution_[1];
  if (atols_.zero_resolution.follow(context, here.y.data(), next.y.data())) {
    pipeline().settle();
    apply_step_settings();
    rewind();
    return true;
  }
  const std::optional<SignGuard::Dip> dip = SignGuard::find_dip(context, atols_, here, next);
  if (!dip) return false;
  pipeline().settle();
  const double step = std::min(dip->share * std::abs(next.t - here.t), last_retry_step_ / 2);
  if (step > shortest_step()) {
    last_retry_step_ = step;
    rewind(step);
  } else {
    solution_[0].y = signs_.cut_off(context, *dip, here, next);
    start_afresh();
  }
  return true;
}

double Run::shortest_step() const {
  return std::max(stepping_.min_step, smallest_step(solution_[0].t));
}

double Run::elapsed() const { return std::abs(solution_[0].t - problem_.clock.local(start_time_)); }

bool Run::can_shift_clock() const {
  return std::none_of(plan().levels.begin(), plan().levels.end(),
                      [](const LevelPlan& level) { return level.on_given_grid; });
}

void Run::shift_clock(double origin) {
  const double by = problem_.clock.origin - origin;
  solution_.shift_times(by);
  restart_time_ += by;
  problem_.clock.origin = origin;
  for (int level = 0; level < pipeline().size(); ++level) {
    pipeline().context(level).rules.clock = problem_.clock;
  }
}

// False if that would allow no shorter step, or if none would help.
bool Run::refine_clock(double step) {
  const Node& here = solution_[0];
  const double origin = problem_.clock.nearest(here.t);
  if (origin == problem_.clock.origin) return false;
  // Between two values of t, f is taken to be linear, which would carry the run through a pole.
  if (has_step() &&
      is_pole_in_time(own_context(), here, direction_ * smallest_step(origin), elapsed())) {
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

bool Run::has_high_index(double h) {
  const Node& here = solution_[0];
  // A run that is stuck at its start has steps too short to tell anything.
  const double step = std::max(h, std::min(1e-12 * std::abs(segment_.horizon - here.t), 1e-3));
  return consistent_start() &&
         consistent_start()->has_high_index({here.t, here.y}, direction_ * step);
}

bool Run::pass_jump(double h, double reach) {
  const Node& here = solution_[0];
  const double left = std::abs(segment_.horizon - here.t);
  if (has_high_index(std::min(kReachToAlgebraicJump * elapsed(), left)))
    throw LevelFailure(high_index_fault(here.t));
  std::optional<Node> past;
  if (consistent_start())
    past = step_past_algebraic_jump(own_context(), *consistent_start(), here, 2 * direction_ * h,
                                    std::min(kReachToAlgebraicJump * elapsed(), left));
  if (!past)
    past = step_past_jump(own_context(), here, direction_ * h, std::min({reach, elapsed(), left}));
  if (!past) return false;
  start_afresh();
  solution_.drop_ahead();
  solution_.reopen();
  solution_.append(std::move(*past));
  return true;
}

ClockGuard::Place Run::place() const {
  return {time(), elapsed(), pipeline().context(0).answer_tolerance.rtol};
}

void Run::count_time_from(double origin) {
  pipeline().settle();
  shift_clock(origin);
  rewind();
}

void Run::check_stage_times() {
  const bool has_stages =
      switching_.active().structure.predictor->predictor.has_inner_stages && can_shift_clock();
  if (clock_.finds_stages_late(place(), has_stages) && !problem_.clock.shifted() && !restart_)
    count_time_from(time());
}

void Run::follow_rtol_floor() {
  pipeline().settle();
  apply_step_settings();
  if (!restart_) rewind();
}

inline bool Run::pass_stagnation() {
  if (!has_step()) return false;
  const Node& here = solution_[0];
  const double h = std::abs(here.t - solution_[-1].t);
  const StagnationGuard::Finding finding = stagnation_.observe(h, elapsed());
  return finding != StagnationGuard::Finding::none && act_on(finding, h);
}

bool Run::act_on(StagnationGuard::Finding finding, double h) {
  const Node& here = solution_[0];
  if (finding == StagnationGuard::Finding::recovered) follow_rtol_floor();
  if (finding != StagnationGuard::Finding::stagnates || !can_shift_clock()) return false;
  pipeline().settle();
  if (pass_jump(std::max(h, smallest_step(here.t)), kReachToJump * elapsed())) return true;
  if (stagnation_.blames_round_off()) {
    stagnation_.raise_rtol_floor(elapsed(), relative_rate(own_context(), here));
    follow_rtol_floor();
  }
  return false;
}

// These three are about the next node.
inline bool Run::is_verified() const {
  for (int i = 1; i <= solution_.ahead(); ++i) {
    if (solution_[i].verified) return true;
  }
  return false;
}

inline bool Run::is_taken_back() const {
  const Fault& fault = solution_.fault();
  if (!fault || (fault.must_stop() && !fault.wrong_jacobian())) return false;
  const bool first_refusal = fault.refused_state() && !problem_.f_has_refused;
  return !is_verified() || (first_refusal && plan().implicit && plan().adaptive());
}

inline bool Run::awaits_node() const {
  if (!is_verified()) return !solution_.closed();
  if (plan().order_fits_history) {
    const int reach = std::min(plan().output_reach, solution_[1].order - 1);
    return solution_.ahead() <= reach && !solution_.closed();
  }
  Stencil unused;
  return solution_.awaits_stencil(plan().output_width(solution_[1].order), plan().output_reach,
                                  unused, plan().solution_depth(solution_[1].order) - 1);
}

// The user's smallest step may be too long to be stable.
bool Run::needs_stiff_phase(const Fault& fault) const {
  return switches() && switching_.phase() == Phase::first && fault.step_failed() &&
         std::abs(fault.h) <= 2 * stepping_.min_step;
}

bool Run::advance(double horizon) {
  interpolator_.reset();
  try {
    if (clock_.steps_to_check() == 0) check_stage_times();
    if (!take_node(horizon)) return false;
    clock_.count(1);
    step_after_jump_.observe(solution_);
    switching_.count_step();
    return true;
  } catch (const LevelFailure& failure) {
    Fault fault = failure.fault();
    fault.t = problem_.clock.nearest(fault.t);
    start_afresh();
    if (!needs_stiff_phase(fault)) throw LevelFailure(fault);
  }
  switch_phase();
  return advance(horizon);
}

[[gnu::always_inline]] inline bool Run::take_node(double horizon) {
  step_is_current_ = false;
  if (!in_segment_ && own_context().switch_rule.is_met(solution_[0].votes)) switch_phase();
  if (problem_.clock.shifted() && clock_.may_restore(place(), problem_.clock, solution_) &&
      !restart_)
    count_time_from(0);
  if (pass_stagnation()) return true;
  while (true) {
    if (!in_segment_) begin_segment(horizon);
    while (awaits_node()) {
      if (!pipeline().next(solution_, problem_.cancel_requested)) return false;
    }
    const bool has_node = solution_.ahead() > 0 && !is_taken_back();
    if (has_node && !(problem_.has_nonnegative && goes_back_from_negative())) break;
    solution_.drop_ahead();
    if (!has_node && recover(solution_.fault())) return true;
  }
  solution_.advance();
  step_is_current_ = true;
  in_segment_ = !solution_[0].ends_segment;
  last_retry_step_ = kInfinity;
  return true;
}

Interval Run::complete_step(bool may_call_f) {
  if (plan().basis != Interpolant::Basis::own || !pipeline().is_direct()) return {};
  // A stepper that is new knows nothing of that step.
  if (!has_step() || solution_[0].dense || (restart_ && restart_->starts_run)) return {};
  interpolator_.reset();
  return pipeline().stepper().complete(solution_[-1], solution_[0], may_call_f && step_is_current_);
}

void Run::take_back_step(const Interval& pulse) {
  interpolator_.reset();
  solution_.retreat();
  if (pulse.length() == 0) return start_afresh();
  retry({.t = pulse.from, .h = pulse.to - pulse.from}, pulse.length());
}

Interpolant Run::last_step(bool of_error_level) const {
  if (plan().basis == Interpolant::Basis::own) {
    const auto form = plan().implicit ? Interpolant::of_inner_states : Interpolant::of_own_output;
    Interpolant step = form(solution_, problem_.n, of_error_level);
    step.clock = problem_.clock;
    return step;
  }
  const auto form = [&](int order, int reach) {
    const int depth = of_error_level ? History::kAnyDepth : plan().solution_depth(order);
    return Interpolant::of_last_step(solution_, plan().basis, plan().output_width(order), reach,
                                     of_error_level, depth);
  };
  Interpolant step =
      form(solution_[0].order + (of_error_level ? kErrorLevelExtraNodes : 0), plan().output_reach);
  // The predictor's estimate vouches for its own stencil, and no wider one.
  if (step.nodes.doubtful) step = form(solution_[0].predictor_order + (plan().implicit ? 0 : 1), 0);
  step.clock = problem_.clock;
  return step;
}

}  // namespace ridc
