#include "solver/checkpoint.hpp"

#include "solver/archive.hpp"
#include "solver/combinations.hpp"
#include "solver/consensus.hpp"
#include "solver/digest.hpp"

namespace ridc {
namespace {

template <class Archive>
void archive_events(Archive& archive, const char* name, std::vector<Event>& events, int first,
                    int end) {
  archive.table(name, events, [](Event& event) {
    return std::tie(event.t, event.which, event.rises, event.kind, event.lateness);
  });
  for (const Event& event : events) archive.require(event.which >= first && event.which < end);
}

}  // namespace

// A new setting gets a new subject, and only where it is used, so that stored digests still hold.
Checkpoint::Checkpoint(const Solver& solver)
    : n_(solver.size()),
      event_count_(solver.finder_ ? solver.finder_->functions().count() : 0),
      events_(event_count_) {
  const auto& [groups, group, slices, slice] = solver.ranks().place();
  const Structure& structure = solver.settings().structure;
  const LinearSetting& linear = structure.linear;
  const StepSettings& stepping = solver.settings().stepping;
  const EventSetting events =
      solver.finder_ ? solver.finder_->functions().setting() : EventSetting();
  const SensitivitySetting& sensitivities = solver.settings().sensitivities;
  if (solver.sensitivities_) scales_.resize(solver.sensitivities_->equations.columns.size());
  const auto digest = [](const auto&... values) { return Digest().add(values...).value(); };
  subjects_ = {
      {"same rank", "the number of ranks, or which of them this is",
       digest(groups, group, slices, slice, solver.problem().total_n)},
      {"same method", "the method, its levels or its order",
       digest(structure.predictor, structure.corrector, structure.levels, structure.max_levels,
              structure.max_order, structure.control, structure.reset_interval,
              structure.buffered_nodes, structure.finds_copies,
              static_cast<bool>(structure.stepper))},
      {"same cores", "ridc_set_cores or ridc_set_parallel_jacobian",
       digest(structure.cores, structure.has_parallel_jacobian)},
      {"same global error", "ridc_set_global_error", digest(structure.global_error)},
      {"same matrices", "the Jacobian, the linear solver or the mass matrix",
       digest(static_cast<int>(linear.kind), linear.lower, linear.upper, linear.jacobian != nullptr,
              linear.setup != nullptr, linear.solve != nullptr, structure.mass)},
      {"same tolerances", "the tolerances",
       digest(stepping.rtol(),
              stepping.has_atol_vector ? stepping.atol_by_component
                                       : std::vector{stepping.tolerance.atol},
              std::span(stepping.rtol_profile.data(),
                        std::min(stepping.rtol_profile.size(), solver.n())),
              stepping.level_tolerances)},
      {"same signs", "the non-negative components", digest(stepping.nonnegative)},
      {"same steps", "the bounds on the steps, their controller or their grid",
       digest(stepping.first_step, stepping.min_step, stepping.max_step, stepping.controller,
              stepping.level_controllers, structure.grid, structure.level_grids)},
      {"same times", "the break points or the impulses",
       digest(stepping.break_points, stepping.impulses)},
      {"same parameters", "the parameters", digest(solver.settings().parameters)},
      {"same sensitivities", "the sensitivities or their columns",
       digest(sensitivities.enabled, sensitivities.columns, static_cast<bool>(sensitivities.jvp))},
      {"same events", "the events, or whether they have an action",
       digest(events.directions, events.terminal, static_cast<bool>(solver.settings().action))}};
}

void Checkpoint::capture(const Solver& solver) {
  t_ = solver.t_;
  t_start_ = solver.t_start_;
  direction_ = solver.direction_;
  continues_ = solver.continues_;
  resumes_ = solver.resumes_;
  error_known_ = solver.error_known_;
  step_scanned_ = solver.step_scanned_;
  y_ = solver.y_.data();
  if (solver.settings().structure.global_error && solver.has_moved()) error_ = solver.error_.data();
  counters_ = solver.counters_;
  pulses_ = solver.pulses_;
  // Or frequent checkpoints would lose every kink, since the steps ahead find it.
  pulses_.settle();
  error_watch_ = solver.error_watch_;
  effort_ = solver.effort_;
  jumps_ = solver.jumps_.memory;
  for (std::size_t k = 0; k < scales_.size(); ++k)
    scales_[k] = solver.sensitivities_->equations.columns[k].scale;
  needs_scales_ = solver.sensitivities_ && solver.sensitivities_->needs_scales;
  step_searched_ = solver.switches_.is_searched && !solver.switches_.ahead;
  searched_slope_ = solver.switches_.ahead ? std::vector<double>() : solver.switches_.slope;
  if (solver.finder_) events_ = solver.finder_->memory();
  // Steps that were taken under other settings are of no use.
  has_run_ = solver.run_started_ && !solver.has_new_parameters_ &&
             solver.structure_ == solver.settings().structure &&
             solver.run_->stepping() == solver.settings_of_run().stepping;
  if (has_run_) run_ = solver.run_->saved();
}

template <class Archive>
void Checkpoint::archive_sensitivities(Archive& archive) {
  const std::size_t columns = scales_.size();
  const std::size_t n = n_ / (columns + 1);
  SensitivityDoubt& doubt = jumps_.doubt;
  archive.values("sensitivities", needs_scales_, step_searched_, doubt.cause, doubt.since,
                 doubt.has_jumped);
  archive.require(doubt.cause <= SensitivityDoubt::Cause::jvp);
  for (auto [name, values, size] : {std::tuple{"scales of columns", &scales_, columns},
                                    {"delays", &jumps_.delays, columns},
                                    {"due change", &jumps_.due_change, n_},
                                    {"searched slope", &searched_slope_, n}}) {
    archive.table(name, *values, [](double& value) { return std::tie(value); });
    archive.require(values->size() == size || (values->empty() && values != &scales_));
  }
}

template <class Archive>
void Checkpoint::archive(Archive& archive) {
  std::size_t n = n_;
  archive.values("n", n);
  if (n != n_)
    throw Error(RIDC_ERR_SETTINGS, text("n is ", n_, ", but the checkpoint's is ", n,
                                        "; any sensitivities count in both"));
  for (const Subject& subject : subjects_) {
    double digest = subject.digest;
    archive.values(subject.entry, digest);
    if (digest == subject.digest) continue;
    throw Error(RIDC_ERR_SETTINGS,
                text("the checkpoint was saved with other settings: ", subject.words,
                     ". Load it with those, and change them afterwards"));
  }
  archive.values("time", t_, t_start_, direction_);
  archive.vector("y", y_, n);
  archive.require(y_ != nullptr && std::isfinite(t_ - t_start_));
  archive.vector("global error", error_, n);
  archive.values("place", continues_, resumes_, error_known_, step_scanned_, has_run_);
  archive.table("counters", counters_, [](Counters& of) {
    return std::tie(of[RIDC_ACCEPTED_STEPS], of[RIDC_REJECTED_STEPS], of[RIDC_RHS_CALLS],
                    of[RIDC_JACOBIANS], of[RIDC_FACTORIZATIONS], of[RIDC_LINEAR_SOLVES],
                    of[RIDC_DIFFERENCE_CALLS], of[RIDC_NEWTON_FAILURES]);
  });
  pulses_.archive(archive);
  error_watch_.archive(archive);
  effort_.archive(archive);

  archive.values("jumps", jumps_.impulses_given_at, jumps_.has_jumped, jumps_.has_acted,
                 jumps_.longest_step, jumps_.has_changed_data, jumps_.was_advancing,
                 jumps_.exact_jump_by);
  archive_events(archive, "due events", jumps_.due, 0, event_count_);
  std::vector<Event> unsettled(jumps_.unsettled ? 1 : 0, jumps_.unsettled.value_or(Event()));
  archive_events(archive, "unsettled jump", unsettled, -1, event_count_);
  if (!unsettled.empty()) jumps_.unsettled = unsettled[0];
  jumps_.pile_up.archive(archive);

  archive.values("events", events_.lacks_signs, events_.taken);
  archive_events(archive, "found events", events_.found, 0, event_count_);
  archive.require(events_.taken <= events_.found.size());
  events_.sides.archive(archive);
  events_.starting_roots.archive(archive);
  for (auto [name, state] :
       {std::pair{"resumed y", &events_.resumed_state}, {"given y", &events_.given_state}}) {
    archive.table(name, *state, [](double& value) { return std::tie(value); });
    archive.require(state->empty() || state->size() == n);
  }
  if (!scales_.empty()) archive_sensitivities(archive);
  if (has_run_) run_.archive(archive, n);
}

std::size_t Checkpoint::write(std::byte* room) {
  ArchiveWriter writer(room);
  archive(writer);
  return writer.finish();
}

Checkpoint Checkpoint::read(const Solver& solver, std::span<const std::byte> bytes) {
  ArchiveReader reader(bytes);
  Checkpoint checkpoint(solver);
  checkpoint.archive(reader);
  return checkpoint;
}

// The levels are made anew, so that nothing but the checkpoint decides how the run goes on.
void Checkpoint::restore(Solver& solver) {
  solver.drop_run();
  solver.t_ = t_;
  solver.t_start_ = t_start_;
  solver.direction_ = direction_;
  solver.continues_ = continues_;
  solver.resumes_ = resumes_;
  solver.error_known_ = error_known_;
  solver.step_scanned_ = step_scanned_;
  solver.step_kept_ = solver.step_recorded_ = false;
  std::memcpy(solver.y_.data(), y_, n_ * sizeof(double));
  std::fill_n(solver.error_.data(), n_, 0.0);
  if (error_ != nullptr) std::memcpy(solver.error_.data(), error_, n_ * sizeof(double));
  solver.counters_ = counters_;
  solver.pulses_ = pulses_;
  solver.error_watch_ = error_watch_;
  solver.effort_ = effort_;
  solver.jumps_.memory = std::move(jumps_);
  solver.events_at_jump_.reset();
  if (solver.finder_) {
    solver.finder_->memory() = std::move(events_);
    solver.finder_->screen().start();
  }
  solver.switches_ = {.is_searched = step_searched_, .slope = searched_slope_};
  if (SensitivityColumns* columns = solver.sensitivities_.get()) {
    for (std::size_t k = 0; k < scales_.size(); ++k)
      columns->equations.columns[k].scale = scales_[k];
    columns->needs_scales = needs_scales_;
    columns->follow(solver.settings());
  }
  solver.settings_changed_ = true;
  solver.has_new_parameters_ = false;
  std::array lacks_run = {has_run_ ? 0.0 : 1.0};
  solver.ranks().max_of_all(lacks_run);
  if (lacks_run[0] != 0) return;
  all_or_none(solver.ranks(), [&] {
    solver.make_run();
    solver.run_->resume(run_);
  });
  solver.run_started_ = true;
}

std::size_t Checkpoint::size_of(const Solver& solver) {
  Checkpoint checkpoint(solver);
  checkpoint.capture(solver);
  return checkpoint.write(nullptr);
}

void Checkpoint::save(Solver& solver, std::span<std::byte> room) {
  solver.follow_slices();
  std::optional<Checkpoint> saved;
  all_or_none(solver.ranks(), [&] {
    if (solver.sensitivities_) solver.sensitivities_->follow(solver.settings());
    Checkpoint checkpoint(solver);
    checkpoint.capture(solver);
    if (const std::size_t size = checkpoint.write(nullptr); size > room.size()) {
      throw Error(RIDC_ERR_ARGUMENT,
                  text("size is ", room.size(), ", but the checkpoint takes ", size, " bytes"));
    }
    checkpoint.write(room.data());
    saved = read(solver, room);
  });
  // The adjoint's trajectory goes on, and so do the doubts about it.
  saved->jumps_.doubt = solver.jumps_.memory.doubt;
  saved->restore(solver);
}

void Checkpoint::load(Solver& solver, std::span<const std::byte> bytes) {
  solver.follow_slices();
  std::optional<Checkpoint> saved;
  all_or_none(solver.ranks(), [&] {
    saved = read(solver, bytes);
    if (saved->has_run_) check_combinations(solver.settings(), solver.problem(), solver.ranks());
  });
  const double moment =
      Digest().add(saved->t_, saved->t_start_, saved->counters_[0][RIDC_ACCEPTED_STEPS]).value();
  std::array extremes = {moment, -moment};
  solver.ranks().max_of_all(extremes);
  if (extremes[0] != -extremes[1])
    throw Error(RIDC_ERR_MISMATCH, "the ranks' checkpoints were not saved together");
  solver.forget_outputs();
  saved->restore(solver);
  solver.begin_trajectory();
}

}  // namespace ridc
