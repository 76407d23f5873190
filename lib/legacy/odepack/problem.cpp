#include "legacy/odepack/problem.hpp"

#include <algorithm>
#include <limits>

#include "legacy/odepack/sparsity.hpp"

namespace ridc::legacy {

double tolerance_excess(const Tolerances& tolerances, const double* y, std::size_t n) {
  double squares = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double weight = tolerances.weight(i, y[i]);
    if (!(weight > 0)) return std::numeric_limits<double>::infinity();
    const double size = std::min(std::abs(y[i]) / weight, 1e150);
    squares += size * size;
  }
  const double excess =
      std::numeric_limits<double>::epsilon() * std::sqrt(squares / static_cast<double>(n));
  return excess > 1 ? 2 * excess : excess;
}

void OdepackProblem::enter(const OdepackCall& call) {
  call_ = &call;
  steps = root_calls = weight_failure = 0;
  watches_weights_ = call.tolerances().may_be_too_small();
}

bool OdepackProblem::check_weights(const double* y) {
  const double excess = tolerance_excess(call_->tolerances(), y, model.n());
  if (excess > 1) weight_failure = std::isinf(excess) ? -6 : -2;
  return !(excess > 1);
}

void OdepackProblem::configure(OdepackOptions options, double t, const double* y) {
  first_jacobian.clear();
  const bool is_sparse = options.matrix == OdepackOptions::Matrix::sparse;
  if (is_sparse) {
    find_pattern(*call_, options, model, t, y, found_pattern_, first_jacobian);
    options.count_sparse_matrix(*call_, std::ssize(found_pattern_.rows));
  }
  options_ = options;
  if (!is_sparse) return pattern_.reset();
  if (pattern_ && pattern_->has_same_entries(found_pattern_)) return;
  pattern_ = std::make_shared<SparsePattern>(found_pattern_);
  fortran_pattern_.clear();
  for (const auto* part : {&pattern_->column_starts, &pattern_->rows}) {
    for (const std::int64_t index : *part)
      fortran_pattern_.push_back(static_cast<Integer>(index + 1));
  }
}

void OdepackProblem::call_g(double t, const double* y, double* values) {
  ++root_calls;
  double* own = model.state(y);
  const TrapsRestored restored(model.traps());
  call_->g(call_->routines.neq, &t, own, &call_->ng, values);
}

void OdepackProblem::form_jacobian(double t, const double* y, double* values) {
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

}  // namespace ridc::legacy
