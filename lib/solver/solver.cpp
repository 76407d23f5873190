#include "solver/solver.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "platform/cores.hpp"
#include "solver/combinations.hpp"
#include "solver/consensus.hpp"
#include "solver/request.hpp"
#include "solver/switch_delay.hpp"

namespace ridc {

Solver::Solver(std::size_t n, Bound<ridc_rhs_fn> f, double t0, const double* y0, Problem* parent)
    : problem_(parent != nullptr ? Problem{.cancel_requested = parent->cancel_requested}
                                 : Problem{}),
      kernel_(n),
      pool_(std::make_unique<VectorPool>(n, 4)),
      pulses_(t0),
      t_(t0),
      t_start_(t0),
      y_(pool_->acquire()),
      event_log_(n),
      kept_(n) {
  problem_.n = problem_.state_n = n;
  problem_.total_n = static_cast<std::int64_t>(n);
  problem_.users_f = f;
  std::copy_n(y0, n, y_.data());
  scratch_ = pool_->acquire();
  error_ = pool_->acquire();
  error_level_scratch_ = pool_->acquire();
}

Solver::Solver(Solver& parent, const double* y0, const Membership& membership)
    : Solver(parent.n(), parent.problem_.users_f, parent.t_, y0, &parent.problem_) {
  problem_.membership = membership;
  settings_ = settings_of_member(parent.settings_);
  problem_.parameters = settings_.parameters;
  if (settings_.sensitivities.enabled) reshape_state();
  begin_trajectory();
  if (parent.finder_) set_events(parent.finder_->functions().setting());
}

void Solver::distribute(std::unique_ptr<Ranks> ranks) {
  ranks_ = std::move(ranks);
  place_slice(*ranks_, problem_);
}

Settings& Solver::change_settings() {
  settings_changed_ = true;
  return settings_;
}

void Solver::set_events(EventSetting setting) {
  finder_ = setting.g ? std::make_unique<EventFinder>(std::move(setting), problem_,
                                                      ranks().slices_if_distributed())
                      : nullptr;
  allow_event_gaps(settings_.allows_event_gaps);
  if (finder_ && resumes_ && !has_moved())
    finder_->memory().resumed_state.assign(y_.data(), y_.data() + size());
  step_scanned_ = false;
  jumps_.memory.due.clear();
  jumps_.memory.unsettled.reset();
  jumps_.memory.pile_up = {};
  events_at_jump_.reset();
}

void Solver::allow_event_gaps(bool allowed) {
  settings_.allows_event_gaps = allowed;
  if (finder_) finder_->functions().allow_gaps(allowed);
}

// A search for events goes as far as the first only if an action follows.
void Solver::set_action(Bound<ridc_action_fn> action) {
  const bool had_one = static_cast<bool>(std::exchange(change_settings().action, action));
  if (!finder_ || had_one == static_cast<bool>(action) || !inside_step()) return;
  finder_->restart();
  step_scanned_ = false;
}

// The steps so far belong to another f.
void Solver::set_parameters(std::span<const double> values) {
  const auto bits = [](double value) { return std::bit_cast<std::uint64_t>(value); };
  if (std::ranges::equal(values, settings_.parameters, {}, bits, bits)) return;
  const bool are_as_many = values.size() == settings_.parameters.size();
  change_settings().parameters = std::vector(values.begin(), values.end());
  problem_.parameters = settings_.parameters;
  has_new_parameters_ = true;
  if (settings_.sensitivities.enabled && !are_as_many) reshape_state();
  if (sensitivities_) sensitivities_->needs_scales = true;
  if (trajectory_) are_as_many ? trajectory_->note_jump() : begin_trajectory();
}

void Solver::set_adjoint(Bound<ridc_vjp_fn> vjp) {
  const bool had_one = static_cast<bool>(std::exchange(change_settings().adjoint.vjp, vjp));
  if (had_one != static_cast<bool>(vjp)) begin_trajectory();
}

void Solver::begin_trajectory() {
  trajectory_ = settings_.adjoint.vjp ? std::make_unique<Trajectory>(n(), t_) : nullptr;
  step_recorded_ = false;
  if (sensitivities_ && !switches_.ahead) return;
  switches_ = {.is_searched = false};
  if (!sensitivities_) jumps_.memory.doubt = {};
}

void Solver::set_sensitivities(SensitivitySetting setting) {
  const bool were_on = std::exchange(change_settings().sensitivities, std::move(setting)).enabled;
  if (were_on || settings_.sensitivities.enabled) reshape_state();
}

void Solver::reinit(double t, const double* y) {
  if (!sensitivities_) return reinit_whole(t, y);
  std::copy_n(y, n(), scratch_.data());
  sensitivities_->begin(settings_, scratch_.data());
  reinit_whole(t, scratch_.data());
}

void Solver::reinit_whole(double t, const double* y) {
  // A stop that impulses have caused does not bring them again.
  const bool has_had_impulses = t == t_ && jumps_.memory.impulses_given_at == t &&
                                (has_moved() || std::equal(y, y + n(), y_.data()));
  jumps_.memory = {};
  if (has_had_impulses) jumps_.memory.impulses_given_at = t;
  events_at_jump_.reset();
  continues_ = t == t_ && (continues_ || t_ != t_start_);
  if (!continues_) {
    pulses_ = PulseGuard(t);
    ++problem_.run;
  }
  resumes_ = finder_ && t == t_ && std::equal(y, y + n(), y_.data());
  if (finder_) finder_->memory().resumed_state.assign(y, resumes_ ? y + size() : y);
  std::copy_n(y, size(), y_.data());
  t_ = t;
  t_start_ = t;
  direction_ = 0;
  run_started_ = false;
  error_known_ = true;
  forget_outputs();
  error_watch_ = {};
  effort_ = {};
  switches_ = {};
  begin_trajectory();
}

// Gives the state room for its sensitivities, or takes that away. They begin anew.
void Solver::reshape_state() {
  std::unique_ptr<SensitivityColumns> columns;
  if (settings_.sensitivities.enabled && misfit_of_columns(settings_, n()).empty() &&
      ranks().place().slices == 1)
    columns = std::make_unique<SensitivityColumns>(settings_, n());
  if (!columns && !sensitivities_) return;
  const std::size_t whole = n() + (columns ? columns->size() : 0);
  auto pool = std::make_unique<VectorPool>(whole, 4);
  drop_run();
  for (Vec* vector : {&y_, &error_, &scratch_, &error_level_scratch_}) {
    const Vec old = std::exchange(*vector, pool->acquire());
    std::fill_n(vector->data(), whole, 0.0);
    if (vector == &y_ || (vector == &error_ && has_moved() && settings_.structure.global_error))
      std::copy_n(old.data(), n(), vector->data());
  }
  pool_ = std::move(pool);
  kernel_ = Kernel(whole);
  problem_.total_n = static_cast<std::int64_t>(problem_.n = whole);
  sensitivities_ = std::move(columns);
  problem_.sensitivities = sensitivities_ ? &sensitivities_->equations : nullptr;
  if (sensitivities_) sensitivities_->begin(settings_, y_.data());
  output_sensitivities_ = {};
  switches_.ahead.reset();
  if (!trajectory_) jumps_.memory.doubt = {};
  jumps_.memory.due_change.clear();
  if (finder_) set_events(finder_->functions().setting());
}

void Solver::fix_scales(double horizon) {
  problem_.span = std::abs(horizon - t_start_);
  if (!sensitivities_ || !sensitivities_->needs_scales) return;
  if (settings_changed_) follow_settings();
  make_run();
  run_started_ = false;
  sensitivities_->rescale(run_->pipeline().own_context(), t_, y_.data(), error_.data());
}

void Solver::note_sensitivities(double t, const double* whole, const double* error) {
  std::vector<double>& times = output_sensitivities_.times;
  const auto append = [&](std::vector<double>& to, const double* from) {
    to.resize((times.size() + 1) * sensitivities_->size());
    sensitivities_->write(from, &to[times.size() * sensitivities_->size()]);
  };
  append(output_sensitivities_.values, whole);
  if (error != nullptr) append(output_sensitivities_.errors, error);
  times.push_back(t);
}

// False if the step had to be given up.
bool Solver::search_for_switch() {
  SensitivityDoubt& doubt = jumps_.memory.doubt;
  if (switches_.is_searched || !inside_step() || doubt.cause != SensitivityDoubt::Cause::none ||
      settings_.adjoint.repeats_leg)
    return true;
  // Beside the columns' calls a search costs little, but the adjoint's run would be twice as long.
  if (!sensitivities_ && !switches_.is_short) return switches_.has_skipped = true;
  if (std::exchange(switches_.has_skipped, false)) look_behind_for_switch(state_at(t_));
  if (t_ == t_start_ && !jumps_.memory.has_acted) look_at_start_for_switch();
  if (sensitivities_ && std::has_single_bit(++switches_.steps) &&
      sensitivities_->contradicts_jvp(*run_))
    doubt.note(SensitivityDoubt::Cause::jvp, t_start_);
  SwitchSearch search(*run_, trajectory_.get(), doubt, t_start_, horizon_, switches_.is_short);
  if (search.suspects(t_, switches_.slope)) {
    if (!open_step()) return false;
    switches_.ahead = search.find(t_, switches_.slope);
  }
  return switches_.is_searched = true;
}

void Solver::look_behind_for_switch(const double* y) {
  switches_.slope.resize(n());
  if (!probe_f(run_->pipeline().own_context(), t_ - direction_ * margin_of_switch(t_), y,
               settings_.parameters.data(), switches_.slope.data()))
    switches_.slope.clear();
}

// A lag of zero is a switch at the very start, which only a later one would show.
void Solver::look_at_start_for_switch() {
  std::vector<double> later = settings_.parameters;
  std::ranges::replace(later, t_, t_ + direction_ * margin_of_switch(t_));
  switches_.slope.resize(n());
  if (!probe_f(run_->pipeline().own_context(), t_, state_at(t_), later.data(),
               switches_.slope.data()))
    switches_.slope.clear();
}

void Solver::pass_switch() {
  auto [change, junction] = std::exchange(switches_.ahead, std::nullopt)->effect;
  jumps_.memory.due_change = std::move(change);
  if (junction && trajectory_) trajectory_->add_junction(std::move(*junction));
}

void Solver::forget_outputs() {
  event_log_.clear();
  output_doubts_.clear();
  output_sensitivities_ = {};
  kept_.clear();
}

void Solver::follow_slices() {
  if (follow_other_slices(ranks(), n(), settings_changed_, settings_.stepping))
    settings_changed_ = true;
}

void Solver::check_request(std::span<const double> times) const {
  check_times(times, t_start_, t_, direction_, settings_);
  if (settings_changed_) check_combinations(settings_, problem_, ranks());
  if (run_started_ && !settings_changed_) return;
  for (const std::size_t i : settings_.stepping.nonnegative) {
    if (y_.data()[i] >= 0) continue;
    throw Error(RIDC_ERR_SETTINGS,
                text("ridc_set_nonnegative flags component ", problem_.first_component + i,
                     ", but it is ", y_.data()[i]));
  }
}

bool Solver::inside_step() const {
  return run_started_ && !has_jumped() && run_->has_step() && before(t_, run_->time(), direction_);
}

void Solver::check_call(const Outputs& outputs) {
  all_or_none(ranks(), [&] { check_request(outputs.times); });
  warning_of_members.clear();
  check_ranks_agree(outputs.times, outputs.single_step ? 1 : 0);
}

void Solver::check_ranks_agree(std::span<const double> times, double kind) {
  if (!ranks().is_distributed()) return;
  follow_slices();
  CallState call{.times = times, .t = t_, .kind = kind, .has_started = run_started_};
  if (!run_started_) call.y = {y_.data(), n()};
  if (finder_) {
    call.directions = finder_->functions().setting().directions;
    call.terminal = finder_->functions().setting().terminal;
  }
  check_same_call(ranks(), settings_, call);
}

// Gives up as much of the run as the changes to the settings require.
void Solver::follow_settings() {
  if (sensitivities_ && settings_changed_) sensitivities_->follow(settings_);
  const bool may_differ = settings_changed_ && run_;
  std::array changed = {
      may_differ && structure_ != settings_.structure ? 1.0 : 0.0,
      may_differ && run_started_ && run_->stepping() != settings_of_run().stepping ? 1.0 : 0.0,
      std::exchange(has_new_parameters_, false) ? 1.0 : 0.0};
  ranks().max_of_all(changed);
  if (changed[0] != 0) {
    drop_run();
  } else if (changed[2] != 0) {
    run_started_ = false;
  } else if (changed[1] != 0) {
    // The rest of a step under way was taken under the old settings too.
    run_started_ = !inside_step();
    if (run_started_) run_->follow_step_settings();
  }
}

// If there is none.
void Solver::make_run() {
  if (settings_changed_) {
    problem_.use_batch(settings_.batch);
    problem_.trace = settings_.trace;
    problem_.has_nonnegative = settings_.stepping.has_nonnegative;
    problem_.nonnegative = settings_.stepping.nonnegative;
  }
  if (run_) return;
  structure_ = settings_.structure;
  problem_.mass = settings_of_run().structure.mass;
  run_ = std::make_unique<Run>(settings_of_run(),
                               Surroundings{problem_, scheduler_, counters_, ranks(), pulses_});
}

void Solver::prepare(double horizon) {
  make_run();
  fix_scales(horizon);
  if (!run_started_) {
    if (t_ == t_start_ && run_->plan().has_error_level()) std::fill_n(error_.data(), size(), 0.0);
    switches_.leave_step();
    // From an event that changed nothing, explicit steps would ripple across its root.
    const bool keeps_phase = resumes_ && t_ == t_start_;
    run_->start(t_, y_.data(), error_known_ ? error_.data() : nullptr, t_start_, keeps_phase);
    if (finder_ && !has_jumped()) finder_->restart(problem_.mass ? y_.data() : nullptr);
    run_started_ = true;
  }
  if (settings_changed_ && settings_.threads != 1)
    cores_ = ranks().is_distributed() ? 1 : available_cores();
  if (settings_changed_ && settings_.threads == 0) {
    cores_ = static_cast<int>(std::clamp<double>(std::floor(cpu_quota()), 1, cores_));
  }
  if (trajectory_ && (settings_changed_ || trajectory_->legs().empty()))
    trajectory_->note_settings(settings_.stepping);
  problem_.is_timed = settings_.threads == 0;
  settings_changed_ = false;
  run_->look_no_further(horizon, direction_);
  if (!settings_.keep_solution) kept_.clear();
  use_threads();
  effort_.begin_call(settings_, run_->plan());
}

void Solver::use_threads() {
  if (settings_.idle) {
    scheduler_.use_lent_threads(settings_.idle);
  } else {
    scheduler_.use_threads(threads_wanted());
  }
  run_->pipeline().take_places();
}

WarningView Solver::warning() const {
  const bool is_confined = settings_.threads > 1 && !settings_.idle && !settings_changed_ &&
                           cores_ == 1 && !ranks_->is_distributed();
  if (!warning_of_members.empty()) return {RIDC_WARNING_MEMBERS, warning_of_members.c_str()};
  if (effort_.warning()) return effort_.warning().view();
  if (run_ && run_->warning()) return run_->warning().view();
  if (!is_confined) return {};
  return {RIDC_WARNING_ONE_CORE,
          "one thread runs, since the calling thread's affinity mask has one core"};
}

int Solver::threads_wanted() const {
  const Pipeline& pipeline = run_->pipeline();
  // On a single core, threads could only take turns.
  if (cores_ == 1) return 1;
  if (sensitivities_ && !settings_.batch) {
    const int most = static_cast<int>(std::min<std::size_t>(
        2 * sensitivities_->equations.columns.size() + 1, Helpers::kMaxPieces));
    if (settings_.threads > 0) return std::min(settings_.threads, std::max(most, pipeline.size()));
  }
  // A batch leaves an explicit method's crew nothing to do.
  if (settings_.batch && pipeline.is_direct() && !run_->plan().implicit && !run_->switches())
    return 1;
  if (settings_.threads > 0) return std::min(settings_.threads, pipeline.size());
  // A step must outweigh its hand-over between cores; the gap keeps the choice from flickering.
  const double worthwhile = scheduler_.threads() > 1 ? 2e-6 : 4e-6;
  const bool pays = pipeline.context(run_->active_levels() - 1).seconds_per_step() > worthwhile;
  return pays ? std::min(cores_, pipeline.size()) : 1;
}

// Whether all that the call asks for is one state from the step that the solver stands in.
inline bool Solver::is_in_hand(const Outputs& outputs) const {
  return run_started_ && !settings_changed_ && outputs.states == nullptr && !finder_ &&
         !has_jumped() && !has_derivatives() && event_log_.entries().empty() &&
         output_doubts_.empty() && !settings_.progress && !settings_.keep_solution &&
         !ranks_->is_distributed() && before(t_, outputs.times[0], direction_) &&
         run_->has_step() && before(outputs.times[0], run_->time(), direction_);
}

int Solver::advance(Outputs& outputs) {
  if (is_in_hand(outputs)) {
    t_ = outputs.times[0];
    keep_place();
    return RIDC_OK;
  }
  check_call(outputs);
  event_log_.clear();
  output_doubts_.clear();
  if (sensitivities_) output_sensitivities_ = {};
  const double target = outputs.times.back();
  const double horizon = horizon_ = settings_.stop_time.value_or(target);
  const bool corrects_start = settings_.structure.mass && (!run_started_ || has_new_parameters_) &&
                              horizon != t_ &&
                              !before(horizon, t_, direction_ == 0 ? horizon - t_ : direction_);
  if (target == t_ && !corrects_start && !jumps_.has_work()) {
    for (; outputs.written < std::ssize(outputs.times); ++outputs.written) {
      const std::size_t offset = outputs.written * n();
      if (outputs.states != nullptr) std::copy_n(y_.data(), n(), outputs.states + offset);
      if (sensitivities_ && outputs.states != nullptr)
        note_sensitivities(t_, y_.data(),
                           outputs.errors == nullptr ? nullptr : whole_error().data());
      if (outputs.errors == nullptr) continue;
      copy_global_error(outputs.errors + offset);
      output_doubts_.push_back(error_watch_.doubt());
    }
    return RIDC_OK;
  }
  if (direction_ == 0) direction_ = (target == t_ ? horizon : target) > t_ ? 1 : -1;
  follow_settings();
  all_or_none(ranks(), [&] { prepare(horizon); });
  split_counters(ranks(), counters_);
  scheduler_.open();
  in_call_ = true;
  outer_caller_ = current_caller();
  int status = RIDC_OK;
  try {
    status = follow(outputs, horizon);
    run_->complete_step(true);
    look_for_nearby_event(t_);
  } catch (...) {
    error_watch_.note_beside_event(jumps_.memory.unsettled.has_value());
    if (!thread_is_ending()) finish_call(false);
    throw;
  }
  finish_call(status == RIDC_CANCELLED);
  return status;
}

void Solver::keep_place() {
  run_->complete_step(false);
  read_place();
}

void Solver::read_place() {
  if (has_jumped()) return;
  form_state(t_, y_.data());
  error_known_ =
      !run_->plan().has_error_level() || write_error(t_, y_.data(), error_.data(), size());
}

// The levels run on until they wait, so that the counters do not depend on timing.
void Solver::finish_call(bool cancelled) {
  if (!cancelled || !cancellation().stops_at_once())
    run_->pipeline().settle(&problem_.cancel_requested);
  scheduler_.close();
  if (cancelled) cancellation().honour();
  share_counters(ranks(), counters_);
  keep_place();
  in_call_ = false;
}

void Solver::abandon_call() {
  if (undo_on_abandon) std::exchange(undo_on_abandon, nullptr)();
  if (!std::exchange(in_call_, false)) return;
  current_caller() = outer_caller_;
  scheduler_.close_after_jump();

  keep_place();
  drop_run();
}

void Solver::drop_run() {
  run_started_ = false;
  run_.reset();
}

int Solver::follow(Outputs& outputs, double horizon) {
  const double target = outputs.times.back();
  const double goal = before(horizon, target, direction_) ? horizon : target;
  if (!has_jumped()) run_->make_consistent(horizon, direction_);
  deliver(outputs);
  const bool has_impulses = !settings_.stepping.impulse_times.empty();
  while (true) {
    const bool goes_on = before(t_, goal, direction_);
    if (jumps_.has_work() || (has_impulses && goes_on && jumps_.has_impulses_at(t_))) {
      if (const std::optional<int> status = jump(horizon)) return *status;
      continue;
    }
    if (target == t_) return RIDC_OK;
    if (has_jumped()) resume_after_jump();
    const double impulse = has_impulses ? jumps_.next_impulse(t_, direction_) : goal;
    const std::optional<int> status =
        cover(outputs, horizon,
              before(impulse, goal, direction_) ? std::optional(impulse) : std::nullopt);
    if (status) return *status;
  }
}

// Steps towards the target, or the `impulse` before it. Empty if it has come to a jump.
std::optional<int> Solver::cover(Outputs& outputs, double horizon, std::optional<double> impulse) {
  const double last_output = outputs.times.back();
  const double target = impulse.value_or(last_output);
  const double goal = before(horizon, target, direction_) ? horizon : target;
  const bool looks_inside_steps = settings_.keep_solution || finder_ || trajectory_;
  const bool looks_at_steps =
      looks_inside_steps || outputs.single_step || settings_.progress || sensitivities_;
  while (true) {
    double next_output = outputs.states != nullptr ? outputs.times[outputs.written] : last_output;
    const bool has_output = !impulse || before(next_output, goal, direction_);
    if (before(goal, next_output, direction_)) next_output = goal;
    bool takes_steps = !inside_step() && !run_->reaches(goal, direction_);
    bool holds_output = !takes_steps && run_->reaches(next_output, direction_);
    while (takes_steps) {
      effort_.check(*run_, last_output);
      if (!take_step(horizon)) return RIDC_CANCELLED;
      holds_output = run_->reaches(next_output, direction_);
      takes_steps = !holds_output && !looks_at_steps;
      if (takes_steps) t_ = run_->time();
    }
    if (!holds_output && !looks_at_steps) {
      t_ = run_->time();
      continue;
    }
    if (((holds_output && has_output) || looks_inside_steps || outputs.single_step) && !open_step())
      continue;
    if (has_derivatives() && !search_for_switch()) continue;
    inspect_step();
    double until = run_->reaches(goal, direction_) ? target : run_->time();
    const std::optional<Switch>& ahead = switches_.ahead;
    if (ahead && before(ahead->t, until, direction_)) until = ahead->t;
    // The step may have been shorter than t can tell.
    if (until == t_ && !(ahead && ahead->t == t_)) continue;
    const std::optional<double> stop = pass_events(until);
    if (has_jumped()) return std::nullopt;
    t_ = stop.value_or(until);
    deliver(outputs);
    if (ahead && t_ == ahead->t) pass_switch();
    const bool go_on = report_progress();
    if (jumps_.has_work()) {
      const std::optional<int> status = jump(horizon);
      if (status || t_ == last_output) return status;
      return !go_on ? RIDC_CANCELLED : outputs.single_step ? std::optional(RIDC_OK) : std::nullopt;
    }
    if (stop) return RIDC_EVENT;
    if (t_ == last_output || (outputs.single_step && go_on)) return RIDC_OK;
    if (!go_on) return RIDC_CANCELLED;
    if (t_ == target) return std::nullopt;
  }
}

// Empty unless the call must return.
std::optional<int> Solver::jump(double horizon) {
  read_place();
  if (settings_.keep_solution && kept_.empty())
    kept_.add_start(t_, direction_, y_.data(), problem_.nonnegative);
  run_->halt(t_, horizon);
  if (trajectory_) trajectory_->note_jump();
  JumpSite site(*run_, ranks(), finder_.get(), t_);
  const bool has_error = run_->plan().has_error_level() && error_known_;
  const Jumps::Outcome outcome = jumps_.pass(site, {.y = y_.data(),
                                                    .error = has_error ? error_.data() : nullptr,
                                                    .error_watch = error_watch_,
                                                    .log = event_log_,
                                                    .origin = t_start_,
                                                    .trajectory = trajectory_.get()});
  const bool go_on = !outcome.has_moved || report_progress();
  if (outcome.is_terminal) return RIDC_EVENT;
  return go_on ? std::nullopt : std::optional(RIDC_CANCELLED);
}

void Solver::resume_after_jump() {
  Jumps::Memory& jumps = jumps_.memory;
  run_->jump(t_, y_.data(), error_known_ ? error_.data() : nullptr, jumps.has_acted,
             jumps.longest_step);
  jumps.has_jumped = false;
  switches_.leave_step();
  // f may switch at the very time of an impulse, which the next search must not begin beyond.
  if (has_derivatives() && !jumps.has_acted && t_ != t_start_) look_behind_for_switch(y_.data());
  events_at_jump_.reset();
  if (finder_ && finder_->memory().sides.has_rebound()) events_at_jump_ = finder_->memory();
}

// The first step after a bounce has passed over all of it, which a shorter one may not.
void Solver::retake_bounce(const Event& lost) {
  constexpr double kShare = 0.03;
  constexpr double kShortest = 16;  // in the smallest steps
  const double step = kShare * std::min(std::abs(run_->time() - t_), jumps_.memory.longest_step);
  const bool is_first_step = events_at_jump_ && run_->solution().behind() == 1;
  if (!is_first_step || step < kShortest * smallest_step(t_)) throw pile_up_error(lost.which, t_);
  keep_place();
  run_->halt(t_, horizon_);
  finder_->memory() = *events_at_jump_;
  jumps_.memory.has_jumped = jumps_.memory.has_acted = true;
  jumps_.memory.longest_step = step;
}

// Readies the inside of the last step. False if the step had to be given up.
bool Solver::open_step() {
  const bool is_unread = run_->has_step() && !before(last_step().first, t_, direction_);
  Interval pulse;
  try {
    pulse = run_->complete_step(true);
  } catch (const LevelFailure&) {
    if (is_unread) take_back_step({});
    throw;
  }
  if (!is_unread || pulse.length() == 0) return true;
  take_back_step(pulse);
  return false;
}

void Solver::take_back_step(const Interval& pulse) {
  run_->take_back_step(pulse);
  switches_.slope.clear();
  t_ = run_->time();
}

[[gnu::always_inline]] inline bool Solver::take_step(double horizon) {
  if (settings_.threads == 0 && !settings_.idle && threads_wanted() != scheduler_.threads()) {
    scheduler_.close();
    use_threads();
    scheduler_.open();
  }
  if (between_steps != nullptr) [[unlikely]]
    between_steps->take_turn();
  if (cancellation().is_due(run_->solution()[0])) return false;
  if (!run_->advance(horizon)) return false;
  const History& solution = run_->solution();
  effort_.count(*run_);
  if (run_->plan().has_error_level()) {
    error_watch_.start(run_->plan().levels.back().method->error_level->on_states);
    error_watch_.observe(solution[0], run_->time(), run_->pipeline().context(0).answer_tolerance);
  }
  step_scanned_ = step_kept_ = step_recorded_ = false;
  if (has_derivatives()) switches_.note_step(solution, problem_.span);
  return true;
}

void Solver::inspect_step() {
  if (trajectory_ && inside_step() && !std::exchange(step_recorded_, true)) {
    trajectory_->add_step(run_->pipeline().own_context(), run_->interpolator().step(), t_,
                          settings_);
  }
  const bool keep = settings_.keep_solution && !step_kept_;
  const bool scan = finder_ && !step_scanned_;
  if (!(keep || scan) || !run_->has_step()) return;
  if (!inside_step()) {
    // A first step that t cannot tell is still the only one that has the initial state.
    if (keep && kept_.empty() && t_ == t_start_)
      kept_.add(run_->last_step(), t_, problem_.nonnegative);
    if (scan && finder_->memory().lacks_signs) scan_for_events();
    return;
  }
  if (keep) kept_.add(run_->interpolator().step(), t_, problem_.nonnegative);
  step_kept_ |= keep;
  if (scan) scan_for_events();
  step_scanned_ = true;
}

void Solver::scan_for_events() {
  Fault fault;
  try {
    finder_->scan(
        {.step = run_->interpolator(),
         .context = run_->pipeline().own_context(),
         .from = t_,
         .to = switches_.ahead ? switches_.ahead->t : run_->interpolator().step().last_time(),
         .span = std::abs(horizon_ - t_start_),
         .ends_at_event = static_cast<bool>(settings_.action)});
  } catch (const LevelFailure& failure) {
    fault = failure.fault();
  }
  run_->pipeline().meet();
  fault = ranks().across_groups().gravest(fault);
  if (!fault) return;
  ranks().is_distributed() ? finder_->restart() : finder_->undo_scan();
  throw LevelFailure(fault);
}

// Logs the events up to `until`, or up to the first that is terminal or has an action. It returns
// that one's time.
std::optional<double> Solver::pass_events(double until) {
  std::optional<double> terminal;
  while (finder_) {
    const std::optional<Event> event = finder_->peek(terminal.value_or(until), direction_);
    if (!event) break;
    if (event->kind == Event::Kind::lost_bounce) {
      retake_bounce(*event);
      break;
    }
    if (event->kind == Event::Kind::root) {
      if (settings_.action) {
        jumps_.memory.due.push_back(*event);
      } else {
        event_log_.add(event->which, event->t, state_at(event->t));
      }
      if (settings_.action || finder_->functions().is_terminal(event->which)) terminal = event->t;
    }
    finder_->pop();
  }
  return terminal;
}

void Solver::deliver(Outputs& outputs) {
  if (outputs.states == nullptr) return;
  for (; outputs.written < std::ssize(outputs.times); ++outputs.written) {
    const double time = outputs.times[outputs.written];
    if (before(t_, time, direction_)) break;
    const std::size_t offset = outputs.written * n();
    write_state(time, outputs.states + offset,
                outputs.errors == nullptr ? nullptr : outputs.errors + offset);
    if (sensitivities_) {
      // write_state has left the whole state there.
      std::vector<double> error(outputs.errors == nullptr ? 0 : size());
      if (!error.empty()) write_error(time, scratch_.data(), error.data(), size());
      note_sensitivities(time, scratch_.data(), error.empty() ? nullptr : error.data());
    }
    if (outputs.errors == nullptr) continue;
    look_for_nearby_event(time);
    output_doubts_.push_back(time == t_start_ ? ErrorWatch::Doubt::none : error_watch_.doubt());
  }
}

bool Solver::report_progress() {
  if (!settings_.progress) return true;
  bool go_on = false;
  try {
    const double* y = state_at(t_);
    go_on = problem_.call_back(
                [&] { return settings_.progress.function(t_, y, settings_.progress.user); }) == 0;
  } catch (...) {
    if (thread_is_ending()) throw;
    if (cancellation().stops_at_once()) {
      throw Error(RIDC_ERR_CALLBACK, text("the progress callback threw an exception at t = ", t_));
    }
  }
  return go_on || !cancellation().stop_here();
}

}  // namespace ridc
