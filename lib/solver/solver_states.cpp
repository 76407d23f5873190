// The parts of Solver that read states off the run.
#include <algorithm>

#include "methods/global_error/hermite_output.hpp"
#include "solver/solution_record.hpp"
#include "solver/solver.hpp"

namespace ridc {
namespace {

void form_error_level(const Run& run, std::size_t n, double t, const Kernel& kernel,
                      double* state) {
  const Interpolant step = run.last_step(true);
  const double local = step.clock.local(t);
  // Collocation keeps inner states, and slopes that would magnify a stiff problem's errors.
  const bool collocates = run.plan().implicit && run.plan().basis == Interpolant::Basis::own;
  if (collocates || !before(step.start, local, step.direction()))
    return step.evaluate(t, kernel, state);
  const auto sum =
      hermite_output(run.solution(), n, step.nodes.count + 1, run.plan().output_reach, local);
  sum ? kernel.combine(*sum, state) : step.evaluate(t, kernel, state);
}

}  // namespace

// In the last step. `state` is padded.
void Solver::form_state(double t, double* state) const {
  const Node& last = run_->solution()[0];
  if (has_jumped() && t == t_) {
    std::copy_n(y_.data(), size(), state);
  } else if (run_->has_step() && before(problem_.clock.local(t), last.t, direction_)) {
    run_->interpolator().evaluate(t, kernel_, state);
  } else {
    std::copy_n(last.y.data(), size(), state);
  }
  problem_.clip(state);
}

const double* Solver::state_at(double t) const {
  form_state(t, scratch_.data());
  return scratch_.data();
}

// False if it is unknown, since the global error level is lost.
bool Solver::write_error(double t, const double* state, double* error, std::size_t count) const {
  if (has_jumped() && t == t_)
    return std::copy_n(whole_error().begin(), count, error), error_known_;
  const Node& last = run_->solution()[0];
  if (!last.error_level.y) {
    std::fill_n(error, count, kInfinity);
    return false;
  }
  double* better = error_level_scratch_.data();
  if (run_->has_step() && before(problem_.clock.local(t), last.t, direction_)) {
    form_error_level(*run_, size(), t, kernel_, better);
  } else {
    std::copy_n(last.error_level.y.data(), size(), better);
  }
  problem_.clip(better);
  std::transform(state, state + count, better, error, std::minus{});
  return true;
}

// Between the computed time of an action and the exact one, the error is the whole jump.
void Solver::look_for_nearby_event(double t) {
  error_watch_.note_beside_event(false);
  if (!settings_.action || !finder_ || !run_->plan().has_error_level() || has_jumped()) return;
  const std::optional<double>& exact_jump_by = jumps_.memory.exact_jump_by;
  if (exact_jump_by && before(t, *exact_jump_by, direction_) && run_->has_step())
    return error_watch_.note_beside_event(true);
  if (!run_->solution()[0].error_level.y) return;
  std::vector<double> error(n());
  const double* state = state_at(t);
  write_error(t, state, error.data(), n());
  // Twice the error, which is only an estimate.
  double* beyond = error_level_scratch_.data();
  std::transform(beyond, beyond + n(), error.begin(), beyond, std::minus{});
  problem_.clip(beyond);
  error_watch_.note_beside_event(finder_->lies_between(t, state, beyond));
}

void Solver::write_state(double t, double* y, double* error) const {
  const double* state = state_at(t);
  std::copy_n(state, n(), y);
  if (error != nullptr) write_error(t, state, error, n());
}

void Solver::copy_global_error(double* error) const {
  if (t_ == t_start_) {
    std::fill_n(error, n(), 0.0);
  } else {
    std::copy_n(error_.data(), n(), error);
  }
}

std::vector<double> Solver::whole_error() const {
  return t_ == t_start_ ? std::vector<double>(size())
                        : std::vector(error_.data(), error_.data() + size());
}

std::pair<double, double> Solver::last_step() const {
  if (!run_started_ || !run_->has_step()) return {t_, t_};
  return {problem_.clock.reached(run_->solution()[-1].t, direction_),
          has_jumped() ? t_ : run_->time()};
}

Solver::LastMethod Solver::last_method() const {
  if (!run_started_)
    return {structure_in(Phase::first, settings_.structure, problem_).predictor, 0, t_};
  return {run_->plan().levels[0].method, run_->has_step() ? run_->solution()[0].predictor_order : 0,
          run_->phase_start()};
}

void Solver::interpolate(double t, double* y) const {
  const auto [start, end] = last_step();
  const bool is_given_up = has_jumped() && before(t_, t, direction_);
  if (t == t_) {
    std::copy_n(y_.data(), n(), y);
  } else if (const KeptSolution::Piece* piece = is_given_up ? nullptr : kept_.find(t)) {
    piece->step.evaluate(t, Kernel(n()), scratch_.data());
    std::copy_n(scratch_.data(), n(), y);
    for (const std::size_t i : kept_.flag_sets()[piece->flags]) y[i] = std::max(y[i], 0.0);
  } else if (std::min(start, end) <= t && t <= std::max(start, end)) {
    write_state(t, y, nullptr);
  } else {
    throw Error(RIDC_ERR_ARGUMENT,
                text("t = ", t, " lies outside the last step, from ", start, " to ", end,
                     settings_.keep_solution ? ", and outside the kept solution"
                                             : "; ridc_set_keep_solution keeps earlier steps"));
  }
}

KeptSolution Solver::last_step_kept() const {
  KeptSolution alone(n());
  if (run_started_ && run_->has_step()) {
    alone.add(run_->last_step(), last_step().first, problem_.nonnegative);
  } else {
    alone.add({.start = t_, .end = t_, .start_state = y_.data(), .end_state = y_.data()}, t_,
              problem_.nonnegative);
  }
  return alone;
}

std::size_t Solver::record_size() const {
  return kept_.empty() ? ridc::record_size(last_step_kept()) : ridc::record_size(kept_);
}

void Solver::take_record(double* record) {
  if (kept_.empty()) return write_record(last_step_kept(), record);
  write_record(kept_, record);
  kept_.clear();
  step_kept_ = false;
}

}  // namespace ridc
