#include "legacy/odepack/engine_solver.hpp"

#include <algorithm>
#include <utility>

namespace ridc::legacy {
namespace {

// The engine's tolerance is one of the answer, and ODEPACK's one of a step. At this multiple its
// errors are still below the originals'.
constexpr double kToleranceFactor = 5;
constexpr double kLoosestRtol = 1e-2;
// Steps that T cannot tell report no progress, so the engine must return to have them counted.
constexpr std::int64_t kStepsBetweenCounts = 20000;

// It gives up on a stiff or a sliding stretch, which the originals crawl through.
bool is_pause(int status) {
  return status == RIDC_ERR_STEP_LIMIT || status == RIDC_ERR_STIFF || status == RIDC_ERR_CHATTER;
}

}  // namespace

EngineSolver::EngineSolver(OdepackProblem& problem) : problem_(problem), engine_(problem.model) {
  const auto after_step = [](double /*t*/, const double* y, void* user) {
    return static_cast<EngineSolver*>(user)->goes_on_after_step(y) ? 0 : 1;
  };
  engine_.require(ridc_set_progress(engine_.solver(), after_step, this));
  engine_.require(ridc_set_step_limit(engine_.solver(), kStepsBetweenCounts));
}

bool EngineSolver::goes_on_after_step(const double* y) {
  if (!std::exchange(is_inside_step_, false)) ++problem_.steps;
  const MovingAtols* moving = problem_.call().moving_atols;
  return problem_.weights_hold(y) && problem_.steps < problem_.step_limit &&
         (moving == nullptr || !moving->are_stale(y));
}

void EngineSolver::configure() {
  const OdepackOptions& options = problem_.options();
  ridc_solver* solver = engine_.solver();
  engine_.set_method(options.method, cores_);
  set_roots();
  if (options == options_ && pattern_ == problem_.pattern()) return;
  const bool keeps_pattern = options_ && pattern_ && pattern_ == problem_.pattern() &&
                             options.has_jacobian == options_->has_jacobian;
  options_.reset();
  pattern_ = problem_.pattern();
  if (!keeps_pattern) set_matrix();
  engine_.require(ridc_set_max_order(solver, options.max_order));
  engine_.require(ridc_set_first_step(solver, options.first_step));
  engine_.require(ridc_set_max_step(solver, options.max_step));
  engine_.require(ridc_set_min_step(solver, options.min_step));
  options_ = options;
}

void EngineSolver::set_roots() {
  const auto roots = [](double time, const double* y, double* values, void* user) {
    static_cast<OdepackProblem*>(user)->call_g(time, y, values);
    return 0;
  };
  const std::vector<int> terminal(problem_.call().ng, 1);
  engine_.require(ridc_set_events(engine_.solver(), static_cast<int>(terminal.size()), roots,
                                  &problem_, nullptr, terminal.data()));
}

void EngineSolver::set_matrix() {
  using Matrix = OdepackOptions::Matrix;
  const ridc_jacobian_fn users = [](double t, const double* y, double* values, void* user) {
    auto& problem = *static_cast<OdepackProblem*>(user);
    if (!problem.pattern()) {
      problem.form_jacobian(t, y, values);
      return 0;
    }
    problem.form_columns(t, y, [&](std::int64_t j, const double* column) {
      for (const std::int64_t row : problem.pattern()->rows_of(j)) *values++ = column[row];
    });
    return 0;
  };
  const OdepackOptions& options = problem_.options();
  const ridc_jacobian_fn jacobian = options.has_jacobian ? users : nullptr;
  ridc_solver* solver = engine_.solver();
  switch (options.matrix) {
    case Matrix::none:
    case Matrix::diagonal:
      return engine_.require(ridc_set_krylov_solver(solver, nullptr, nullptr, nullptr));
    case Matrix::full:
      return engine_.require(ridc_set_dense_jacobian(solver, jacobian, &problem_));
    case Matrix::band:
      return engine_.require(
          ridc_set_banded_jacobian(solver, options.lower, options.upper, jacobian, &problem_));
    case Matrix::sparse:
      return engine_.require(ridc_set_sparse_jacobian(solver, pattern_->column_starts.data(),
                                                      pattern_->rows.data(), jacobian, &problem_));
  }
}

void EngineSolver::set_tolerances() {
  const Tolerances given = problem_.call().tolerances();
  const double factor =
      std::clamp(kLoosestRtol / std::ranges::max(given.rtol), 1.0, kToleranceFactor);
  scratch_.clear();
  for (const std::span part : {given.rtol, given.atol}) {
    for (const double value : part) scratch_.push_back(factor * value);
  }
  engine_.set_tolerances({scratch_.data(), given.rtol.size() > 1, &scratch_[given.rtol.size()],
                          given.atol.size() > 1, problem_.model.n()});
}

void EngineSolver::restart(double t, const double* y) { engine_.restart(t, y); }

// A change of the stop time costs the steps taken ahead, so it stays for as long as it can.
void EngineSolver::set_horizon(double target, double horizon, bool one_step) {
  const double needed = one_step ? place(nullptr) : target;
  const bool serves = stop_time_ && (*stop_time_ != needed || needed == horizon) &&
                      (*stop_time_ - needed) * (horizon - *stop_time_) >= 0;
  const bool passes_target = one_step || horizon != target;
  if (serves || (!passes_target && !stop_time_)) return;
  stop_time_ = passes_target ? std::optional(horizon) : std::nullopt;
  engine_.require(stop_time_ ? ridc_set_stop_time(engine_.solver(), horizon)
                             : ridc_clear_stop_time(engine_.solver()));
}

int EngineSolver::advance(double target, double horizon, bool one_step) {
  const OdepackCall& call = problem_.call();
  set_horizon(target, horizon, one_step);
  if (one_step) target = stop_time_.value_or(target);
  while (true) {
    set_tolerances();
    is_inside_step_ = place(nullptr) != end_of_step();
    const std::int64_t earlier_steps = problem_.steps - engine_.count(RIDC_ACCEPTED_STEPS);
    const int status =
        (one_step ? ridc_step : ridc_step_until)(engine_.solver(), target, call.t, call.routines.y);
    if (is_pause(status)) {
      problem_.steps =
          std::max(problem_.steps + 1, earlier_steps + engine_.count(RIDC_ACCEPTED_STEPS));
      if (problem_.steps < problem_.step_limit) continue;
      problem_.steps = problem_.step_limit;
      return RIDC_ERR_STEP_LIMIT;
    }
    if (status != RIDC_CANCELLED || problem_.weight_failure != 0) return status;
    if (call.moving_atols != nullptr) call.moving_atols->renew(call.routines.y);
    if (one_step) return RIDC_OK;
    if (problem_.steps >= problem_.step_limit) return RIDC_ERR_STEP_LIMIT;
  }
}

double EngineSolver::place(double* y) const {
  double t = 0;
  ridc_get_state(handle(), &t, y);
  return t;
}

double EngineSolver::end_of_step() const {
  double start = 0;
  double end = 0;
  ridc_get_last_step(handle(), &start, &end);
  return end;
}

OdepackSolver::LastStep EngineSolver::describe(Nordsieck& step) {
  LastStep last;
  ridc_get_last_method(handle(), &last.method, &last.order, &last.since);
  step.degree = std::clamp(last.order, 1, step.degree);
  scratch_.resize(step.n);
  step.fit(handle(), scratch_.data());
  if (step.h != 0 && step.is_lost_in_round_off()) {
    // Its two ends tell no slope. F may write to the caller's Y.
    double* y = problem_.call().routines.y;
    std::copy_n(y, step.n, scratch_.data());
    double* change = step.columns + step.stride;
    problem_.model.slope(step.end, step.columns, change);
    for (std::size_t i = 0; i < step.n; ++i) change[i] *= step.h;
    std::ranges::copy(scratch_, y);
  }
  return last;
}

void EngineSolver::mark_roots(Integer* jroot) const {
  std::fill_n(jroot, problem_.call().ng, 0);
  std::int64_t count = 0;
  ridc_get_event_count(handle(), &count);
  for (std::int64_t event = 0; event < count; ++event) {
    int which = 0;
    ridc_get_event(handle(), event, &which, nullptr, nullptr);
    jroot[which] = 1;
  }
}

OdepackSolver::Counts EngineSolver::take_counts() {
  const std::int64_t jacobians = engine_.take_count(RIDC_JACOBIANS);
  const std::int64_t failures = engine_.take_count(RIDC_NEWTON_FAILURES);
  return {jacobians,
          engine_.take_count(RIDC_FACTORIZATIONS),
          engine_.take_count(RIDC_LINEAR_SOLVES),
          failures,
          std::max<std::int64_t>(engine_.take_count(RIDC_REJECTED_STEPS) - failures, 0),
          engine_.take_count(RIDC_DIFFERENCE_CALLS) / std::max<std::int64_t>(jacobians, 1)};
}

}  // namespace ridc::legacy
