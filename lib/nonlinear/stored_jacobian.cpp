#include "nonlinear/stored_jacobian.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "nonlinear/residual_scale.hpp"

namespace ridc {
namespace {

std::unique_ptr<NewtonMatrix> make_matrix(const LinearSetting& setting, const Problem& problem) {
  const auto n = static_cast<std::int64_t>(problem.n);
  if (setting.kind == LinearSetting::Kind::banded)
    return make_banded_matrix(n, setting.lower, setting.upper, problem.mass);
  if (setting.kind == LinearSetting::Kind::sparse)
    return make_sparse_matrix(setting.pattern, setting.jacobian == nullptr, problem.mass);
  return make_dense_matrix(n, problem.mass);
}

// Non-negative components may be resolved far below the answer's atol.
const Tolerance& finest_tolerance(const LevelContext& context) {
  return context.problem().has_nonnegative ? context.tightest_tolerance : context.answer_tolerance;
}

double scale_of(const LevelContext& context, const Linearization& at,
                const Uncontrolled& uncontrolled, std::size_t component) {
  const Tolerance& tolerance = finest_tolerance(context);
  if (!uncontrolled.has(context, component))
    return at.error_scale(context.problem(), tolerance, component);
  const double relative = at.relative_scale(context.problem(), tolerance, component);
  return relative > 0 ? relative : uncontrolled.stand_in(tolerance);
}

}  // namespace

StoredJacobian::StoredJacobian(LevelContext& context, const LinearSetting& setting)
    : users_{setting.jacobian, setting.user}, matrix_(make_matrix(setting, context.problem())) {
  if (users_) return;
  columns_.resize(context.n());
  colour_starts_.resize(matrix_->colours() + 1);
  const std::int64_t n = std::ssize(columns_);
  for (std::int64_t j = 0; j < n; ++j) ++colour_starts_[matrix_->colour_of(j)];
  std::partial_sum(colour_starts_.begin(), colour_starts_.end(), colour_starts_.begin());
  for (std::int64_t j = n - 1; j >= 0; --j) columns_[--colour_starts_[matrix_->colour_of(j)]] = j;
}

void StoredJacobian::form(LevelContext& context, const Linearization& at,
                          const Increments& increments, Share share) {
  if (!users_) return form_by_differences(context, at, increments, share);
  if (share.index == 0) call_users(context, at.t, at.y);
}

void StoredJacobian::call_users(LevelContext& context, double t, const Vec& y) {
  const std::span<double> values = matrix_->values();
  std::fill(values.begin(), values.end(), 0.0);
  context.call(Callback::jacobian, t, nullptr, [&](double time) {
    return users_.function(time, y.data(), values.data(), users_.user);
  });
  matrix_->clear_unused();
  const auto bad =
      std::find_if(values.begin(), values.end(), [](double x) { return !std::isfinite(x); });
  if (bad == values.end()) return;
  context.note({.status = RIDC_ERR_NOT_FINITE,
                .callback = Callback::jacobian,
                .component = matrix_->column_of(bad - values.begin()),
                .t = t});
}

// Pivoting compares the entries of different equations, which is sound only in like units.
void StoredJacobian::choose_units(LevelContext& context, const Linearization& at) {
  constexpr double kHarmlessRange = 1e6;
  // That change of units would change any other M too.
  if (context.problem().mass && !context.problem().mass->is_diagonal) return;
  const Uncontrolled uncontrolled(context, at.y);
  units_ = context.vector();
  const std::span units(units_.data(), context.n());
  for (std::size_t i = 0; i < units.size(); ++i) {
    units[i] = scale_of(context, at, uncontrolled, i) +
               finest_tolerance(context).rtol * at.motion(context.problem(), i);
  }
  const auto [smallest, largest] = std::ranges::minmax(units);
  if (smallest >= largest / kHarmlessRange) {
    units_ = {};
    return;
  }
  // Powers of two, which add no round-off.
  for (double& unit : units) unit = std::scalbn(1.0, std::ilogb(std::max(unit / largest, 1e-100)));
  matrix_->rescale(units.data());
}

bool StoredJacobian::drop_resting_columns(LevelContext& context, const Linearization& at) {
  const MassMatrix* mass = context.problem().mass.get();
  const Vec zeros = context.vector();
  std::fill_n(zeros.data(), context.n(), 0.0);
  bool found = false;
  for (std::size_t j = 0; j < context.n(); ++j) {
    if (at.f.data()[j] != 0 || (mass != nullptr && mass->may_be_algebraic(j))) continue;
    matrix_->set_column(static_cast<std::int64_t>(j), zeros.data(), 1);
    found = true;
  }
  return found;
}

void StoredJacobian::form_by_differences(LevelContext& context, const Linearization& at,
                                         const Increments& increments, Share share) {
  const Vec& y = at.y;
  const Vec& f = at.f;
  const std::size_t n = context.n();
  const Uncontrolled uncontrolled(context, y);
  const auto scale = [&](std::size_t i) { return scale_of(context, at, uncontrolled, i); };
  // Near zero, a step large enough that the round-off of f stays a thousandth of gamma J, measured
  // in tolerances (the rule of Hindmarsh's solvers). The state stands in for terms of f that
  // cancel. A larger step would misjudge the slow modes that depend on a component far below atol.
  double largest = 0;
  double largest_state = 0;
  for (std::size_t i = 0; i < n; ++i) {
    largest_state = std::max(largest_state, std::abs(y.data()[i]));
    const double size = at.motion(context.problem(), i) + std::abs(y.data()[i]);
    if (scale(i) > 0) largest = std::max(largest, size / scale(i));
  }
  // An equation whose tolerance single precision cannot meet is not computed in it.
  if (increments.is_coarse()) largest = std::min(largest, 0.1 / increments.precision);
  const double floor = 1000 * increments.precision * largest;
  // An algebraic component's column must stand out from the round-off of the largest terms, or the
  // matrix is singular.
  const MassMatrix* mass = context.problem().mass.get();
  const auto least_step = [&](std::size_t j) {
    if (mass == nullptr) return floor * scale(j);
    // The others' should too, as far as that costs little accuracy.
    if (!mass->may_be_algebraic(j))
      return std::max(floor * scale(j), std::min({scale(j), 1e-4 * std::abs(y.data()[j]),
                                                  1e4 * kEpsilon * largest_state}));
    // A whole atol of a loose tolerance would reach far up an exponential.
    const double own = std::min(finest_tolerance(context).of(j, 0), scale(j)) *
                       std::clamp(1e-6 * largest, 1e-3, 1.0);
    const double visible = increments.round_off ? 1e4 * increments.round_off.data()[j] : 0;
    return std::max({floor * scale(j), own, visible}) * increments.algebraic_factor;
  };

  const Vec shifted = context.vector();
  const Vec change = context.vector();
  std::copy_n(y.data(), n, shifted.data());
  for (std::size_t colour = share.index; colour + 1 < colour_starts_.size();
       colour += share.count) {
    const std::span columns(columns_.data() + colour_starts_[colour],
                            columns_.data() + colour_starts_[colour + 1]);
    for (const std::int64_t j : columns) {
      const double step = std::max(increments.relative() * std::abs(y.data()[j]), least_step(j));
      shifted.data()[j] += step > 1e-290 ? step : std::sqrt(kEpsilon);
    }
    const bool had_fault = context.has_fault();
    if (!had_fault) context.count(RIDC_DIFFERENCE_CALLS);
    context.slope(at.t, shifted.data(), change.data());
    if (!had_fault && context.pending_fault().refused_state()) {
      // The state lies at the upper end of f's domain.
      context.forget_fault();
      context.count(RIDC_DIFFERENCE_CALLS);
      for (const std::int64_t j : columns)
        shifted.data()[j] = y.data()[j] - (shifted.data()[j] - y.data()[j]);
      context.slope(at.t, shifted.data(), change.data());
    }
    for (std::size_t i = 0; i < n; ++i) change.data()[i] -= f.data()[i];
    for (const std::int64_t j : columns) {
      matrix_->set_column(j, change.data(), shifted.data()[j] - y.data()[j]);
      shifted.data()[j] = y.data()[j];
    }
  }
}

}  // namespace ridc
