#include "methods/implicit/linear_solver.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ridc {
namespace {

std::unique_ptr<NewtonMatrix> make_matrix(const LinearSetting& setting, std::int64_t n) {
  switch (setting.kind) {
    case LinearSetting::Kind::dense:
      return make_dense_matrix(n);
    case LinearSetting::Kind::banded:
      return make_banded_matrix(n, setting.lower, setting.upper);
    case LinearSetting::Kind::sparse:
      return make_sparse_matrix(setting.pattern, setting.jacobian == nullptr);
    default:
      return nullptr;
  }
}

}  // namespace

LinearSolver::LinearSolver(LevelContext& context, LinearSetting setting)
    : context_(context),
      setting_(std::move(setting)),
      matrix_(make_matrix(setting_, static_cast<std::int64_t>(context.n()))) {
  if (!matrix_ || setting_.jacobian != nullptr) return;
  columns_.resize(context.n());
  colour_starts_.resize(matrix_->colours() + 1);
  const std::int64_t n = std::ssize(columns_);
  for (std::int64_t j = 0; j < n; ++j) ++colour_starts_[matrix_->colour_of(j)];
  std::partial_sum(colour_starts_.begin(), colour_starts_.end(), colour_starts_.begin());
  for (std::int64_t j = n - 1; j >= 0; --j) columns_[--colour_starts_[matrix_->colour_of(j)]] = j;
}

std::int64_t LinearSolver::jacobian_cost() const {
  return columns_.empty() ? 1 : matrix_->colours();
}

void LinearSolver::call_jacobian(double t, const Vec& y) {
  const std::span<double> values = matrix_->values();
  std::fill(values.begin(), values.end(), 0.0);
  context_.call(Callback::jacobian, t, nullptr, [&](double time) {
    return setting_.jacobian(time, y.data(), values.data(), setting_.user);
  });
  const auto bad =
      std::find_if(values.begin(), values.end(), [](double x) { return !std::isfinite(x); });
  if (bad == values.end()) return;
  context_.note({.status = RIDC_ERR_NOT_FINITE,
                 .callback = Callback::jacobian,
                 .component = matrix_->column_of(bad - values.begin()),
                 .t = t});
}

double LinearSolver::error_scale(std::size_t component, const Vec& y, const Vec& f,
                                 double gamma) const {
  const Tolerance& tolerance = context_.answer_tolerance;
  const double value = std::abs(y.data()[component]);
  const double own = tolerance.of(component, value);
  return std::isinf(own) ? tolerance.rtol * (value + std::abs(gamma * f.data()[component])) : own;
}

// Pivoting compares the entries of different equations, which is sound only in like units.
void LinearSolver::choose_units(const Vec& y, const Vec& f, double gamma) {
  constexpr double kHarmlessRange = 1e6;
  units_ = context_.vector();
  const std::span units(units_.data(), context_.n());
  for (std::size_t i = 0; i < units.size(); ++i) {
    units[i] = error_scale(i, y, f, gamma) +
               context_.answer_tolerance.rtol * std::abs(gamma * f.data()[i]);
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

void LinearSolver::difference_jacobian(double t, const Vec& y, const Vec& f, double gamma,
                                       double increment) {
  const std::size_t n = context_.n();
  const auto scale = [&](std::size_t i) { return error_scale(i, y, f, gamma); };
  // Near zero, a step large enough that the round-off of f stays a thousandth of gamma J, measured
  // in tolerances (the rule of Hindmarsh's solvers). The state stands in for terms of f that
  // cancel. A larger step would misjudge the slow modes that depend on a component far below atol.
  double largest = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double size = std::abs(gamma * f.data()[i]) + std::abs(y.data()[i]);
    if (scale(i) > 0) largest = std::max(largest, size / scale(i));
  }
  const double floor = 1000 * kEpsilon * largest;

  const Vec shifted = context_.vector();
  const Vec change = context_.vector();
  std::copy_n(y.data(), n, shifted.data());
  for (std::size_t colour = 0; colour + 1 < colour_starts_.size(); ++colour) {
    const std::span columns(columns_.data() + colour_starts_[colour],
                            columns_.data() + colour_starts_[colour + 1]);
    for (const std::int64_t j : columns) {
      const double step = std::max(increment * std::abs(y.data()[j]), floor * scale(j));
      shifted.data()[j] += step > 1e-290 ? step : std::sqrt(kEpsilon);
    }
    const bool had_fault = context_.has_fault();
    context_.slope(t, shifted.data(), change.data());
    if (!had_fault && context_.pending_fault().refused_state()) {
      // The state lies at the upper end of f's domain.
      context_.forget_fault();
      for (const std::int64_t j : columns)
        shifted.data()[j] = y.data()[j] - (shifted.data()[j] - y.data()[j]);
      context_.slope(t, shifted.data(), change.data());
    }
    for (std::size_t i = 0; i < n; ++i) change.data()[i] -= f.data()[i];
    for (const std::int64_t j : columns) {
      matrix_->set_column(j, change.data(), shifted.data()[j] - y.data()[j]);
      shifted.data()[j] = y.data()[j];
    }
  }
}

void LinearSolver::set_up(double t, const Vec& y, const Vec& f, double gamma, Jacobian jacobian) {
  const bool new_jacobian = jacobian != Jacobian::kept;
  if (new_jacobian) context_.count(RIDC_JACOBIANS);
  context_.count(RIDC_FACTORIZATIONS);
  if (!matrix_) {
    return context_.call(Callback::linear_solver, t, nullptr, [&](double time) {
      return setting_.setup(time, y.data(), gamma, new_jacobian ? 1 : 0, setting_.user);
    });
  }
  if (new_jacobian && setting_.jacobian != nullptr) call_jacobian(t, y);
  if (new_jacobian && setting_.jacobian == nullptr) {
    difference_jacobian(t, y, f, gamma, jacobian == Jacobian::fine ? 1e-12 : std::sqrt(kEpsilon));
  }
  if (new_jacobian && !context_.has_fault()) choose_units(y, f, gamma);
  if (!context_.has_fault() && !matrix_->factorize(gamma)) {
    context_.note({.status = RIDC_ERR_SINGULAR, .t = t});
  }
}

Vec LinearSolver::solve(double t, const Vec& y, double gamma, const Vec& b) {
  context_.count(RIDC_LINEAR_SOLVES);
  Vec x = context_.vector();
  if (!matrix_) {
    context_.call(Callback::linear_solver, t, x.data(), [&](double time) {
      return setting_.solve(time, y.data(), gamma, b.data(), x.data(), setting_.user);
    });
  } else if (context_.has_fault()) {
    std::fill_n(x.data(), context_.n(), 0.0);
  } else if (units_) {
    const Vec scaled = context_.vector();
    for (std::size_t i = 0; i < context_.n(); ++i)
      scaled.data()[i] = b.data()[i] / units_.data()[i];
    matrix_->solve(scaled.data(), x.data());
    for (std::size_t i = 0; i < context_.n(); ++i) x.data()[i] *= units_.data()[i];
  } else {
    matrix_->solve(b.data(), x.data());
  }
  return x;
}

}  // namespace ridc
