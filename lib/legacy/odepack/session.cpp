#include "legacy/odepack/session.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "legacy/options.hpp"
#include "legacy/thread_check.hpp"

namespace ridc::legacy {

double tolerance_excess(const Tolerances& tolerances, const double* y, std::size_t n) {
  double squares = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double weight = tolerances.weight(i, y[i]);
    if (!(weight > 0)) return std::numeric_limits<double>::infinity();
    squares += std::pow(std::min(std::abs(y[i]) / weight, 1e150), 2);
  }
  const double excess =
      std::numeric_limits<double>::epsilon() * std::sqrt(squares / static_cast<double>(n));
  return excess > 1 ? 2 * excess : excess;
}

OdepackSession::OdepackSession(std::size_t n) : EngineSession(n) {
  const auto after_step = [](double /*t*/, const double* y, void* user) {
    auto& self = *static_cast<OdepackSession*>(user);
    ++self.steps;
    const MovingAtols* moving = self.call_->moving_atols;
    if (moving != nullptr && self.steps < step_limit_of(*self.call_) && moving->are_stale(y))
      return 1;
    if (!self.watches_weights_) return 0;
    const double excess = tolerance_excess(self.call_->tolerances(), y, self.model.n());
    if (excess > 1) self.weight_failure = std::isinf(excess) ? -6 : -2;
    return excess > 1 ? 1 : 0;
  };
  require(ridc_set_progress(solver(), after_step, this));
}

void OdepackSession::enter(const OdepackCall& call, int traps, bool reads_options) {
  call_ = &call;
  if (reads_options) cores_ = chosen_cores();
  model.enter(call.routines, traps, cores_);
  steps = root_calls = weight_failure = 0;
  const Tolerances tolerances = call.tolerances();
  watches_weights_ =
      std::ranges::min(tolerances.rtol) < 1e-15 || std::ranges::min(tolerances.atol) == 0;
}

void OdepackSession::configure(OdepackOptions options, double t, const Reporter& reporter) {
  const OdepackCall& call = *call_;
  SparsePattern pattern;
  if (options.matrix == OdepackOptions::Matrix::sparse) {
    pattern = find_pattern(call, options, model, t, state.data());
    options.count_sparse_matrix(call, std::ssize(pattern.rows));
  }
  set_method(options.method, cores_);
  if (cores_ == 1) tried_on_copy_ = nullptr;
  if (cores_ > 1 && std::exchange(tried_on_copy_, call.routines.f) != call.routines.f) {
    const bool works = works_on_a_copy(model, t, state.data(), call.tolerances());
    require(works ? ridc_set_cores(solver(), cores_) : ridc_set_threads(solver(), 1));
    if (!works) reporter.say_once("one thread runs, since F gives other values on a copy of Y");
  }
  const auto roots = [](double time, const double* y, double* values, void* user) {
    auto& self = *static_cast<OdepackSession*>(user);
    ++self.root_calls;
    double* own = self.model.state(y);
    const TrapsRestored restored(self.model.traps());
    self.call_->g(self.call_->routines.neq, &time, own, &self.call_->ng, values);
    return 0;
  };
  const std::vector<int> terminal(call.ng, 1);
  require(
      ridc_set_events(solver(), static_cast<int>(call.ng), roots, this, nullptr, terminal.data()));
  if (is_configured_ && options == options_ && pattern.has_same_entries(pattern_)) return;

  const bool keeps_pattern = is_configured_ && pattern.has_same_entries(pattern_) &&
                             !pattern.rows.empty() && options.has_jacobian == options_.has_jacobian;
  is_configured_ = false;
  options_ = options;
  pattern_ = std::move(pattern);
  if (!keeps_pattern) set_matrix();
  require(ridc_set_max_order(solver(), options.max_order));
  require(ridc_set_first_step(solver(), options.first_step));
  require(ridc_set_max_step(solver(), options.max_step));
  require(ridc_set_min_step(solver(), options.min_step));
  require(ridc_set_step_limit(solver(), options.step_limit));
  bytes = sizeof(double) * cores_ *
          (2 * std::min<std::int64_t>(options.real_length, call.lrw) + 40 * call.n());
  is_configured_ = true;
}

void OdepackSession::set_matrix() {
  using Matrix = OdepackOptions::Matrix;
  const ridc_jacobian_fn users = [](double t, const double* y, double* values, void* user) {
    auto& self = *static_cast<OdepackSession*>(user);
    self.options_.matrix == Matrix::sparse ? self.form_sparse_jacobian(t, y, values)
                                           : self.form_jacobian(t, y, values);
    return 0;
  };
  const ridc_jacobian_fn jacobian = options_.has_jacobian ? users : nullptr;
  switch (options_.matrix) {
    case Matrix::none:
      return require(ridc_set_krylov_solver(solver(), nullptr, nullptr, nullptr));
    case Matrix::full:
      return require(ridc_set_dense_jacobian(solver(), jacobian, this));
    case Matrix::band:
      return require(
          ridc_set_banded_jacobian(solver(), options_.lower, options_.upper, jacobian, this));
    case Matrix::sparse:
      fortran_pattern_.clear();
      for (const auto* part : {&pattern_.column_starts, &pattern_.rows}) {
        for (const std::int64_t index : *part) fortran_pattern_.push_back(index + 1);
      }
      return require(ridc_set_sparse_jacobian(solver(), pattern_.column_starts.data(),
                                              pattern_.rows.data(), jacobian, this));
  }
}

void OdepackSession::form_jacobian(double t, const double* y, double* values) {
  const Routines& routines = model.routines();
  const auto n = static_cast<std::int64_t>(model.n());
  const Integer lower = options_.lower;
  const Integer upper = options_.upper;
  double* own = model.state_after_slope(t, y);
  // A band has the originals' number of rows, which some callers write out in place of NROWPD.
  const bool is_band = options_.matrix == OdepackOptions::Matrix::band;
  const auto rows = static_cast<Integer>(is_band ? 2 * lower + upper + 1 : n);
  double* given = is_band ? model.scratch(rows * n) : values;
  {
    const TrapsRestored restored(model.traps());
    reinterpret_cast<OdepackJacobian>(routines.jacobian)(
        routines.neq, &t, own, &lower, &upper, given, &rows, routines.rpar, routines.ipar);
  }
  for (std::int64_t j = 0; is_band && j < n; ++j)
    std::copy_n(given + j * rows, lower + upper + 1, values + j * (lower + upper + 1));
}

void OdepackSession::form_sparse_jacobian(double t, const double* y, double* values) {
  const Routines& routines = model.routines();
  double* own = model.state_after_slope(t, y);
  for (std::size_t j = 0; j < model.n(); ++j) {
    const auto number = static_cast<Integer>(j + 1);
    double* column = model.scratch(model.n());
    const TrapsRestored restored(model.traps());
    reinterpret_cast<ColumnJacobian>(routines.jacobian)(routines.neq, &t, own, &number,
                                                        fortran_pattern_.data(),
                                                        &fortran_pattern_[model.n() + 1], column);
    for (std::int64_t k = pattern_.column_starts[j]; k < pattern_.column_starts[j + 1]; ++k)
      values[k] = column[pattern_.rows[k]];
  }
}

void OdepackSession::set_step_limit(std::int64_t limit) {
  if (std::exchange(options_.step_limit, limit) != limit)
    require(ridc_set_step_limit(solver(), limit));
}

void OdepackSession::set_horizon(double time, bool passes_target) {
  if (passes_target && !(has_stop_time_ && time == horizon))
    require(ridc_set_stop_time(solver(), time));
  if (!passes_target && has_stop_time_) require(ridc_clear_stop_time(solver()));
  has_stop_time_ = passes_target;
  horizon = time;
}

int OdepackSession::advance(double target, bool one_step) {
  double t = 0;
  double start = 0;
  double end = 0;
  ridc_get_state(solver(), &t, nullptr);
  ridc_get_last_step(solver(), &start, &end);
  const std::int64_t before = steps;
  double* y = call_->routines.y;
  int status = (one_step ? ridc_step : ridc_step_until)(solver(), target, call_->t, y);
  while (status == RIDC_CANCELLED && weight_failure == 0) {
    call_->moving_atols->renew(y);
    set_tolerances(call_->tolerances());
    set_step_limit(step_limit_of(*call_) - steps);
    status = one_step ? RIDC_OK : ridc_step_until(solver(), target, call_->t, y);
  }
  if (t != end && steps > before) --steps;  // the rest of a step that has been counted
  return status;
}

}  // namespace ridc::legacy
