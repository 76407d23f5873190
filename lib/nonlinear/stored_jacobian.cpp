#include "nonlinear/stored_jacobian.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "nonlinear/residual_scale.hpp"
#include "nonlinear/wide_differences.hpp"

namespace ridc {
namespace {

// Non-negative components may be resolved far below the answer's atol.
const Tolerance& finest_tolerance(const LevelContext& context) {
  return context.problem().has_nonnegative ? context.tightest_tolerance : context.answer_tolerance;
}

// The error allowed in each component.
Vec scales_of(LevelContext& context, const Linearization& at) {
  const Tolerance& tolerance = finest_tolerance(context);
  Vec scales = context.vector();
  for (std::size_t i = 0; i < context.n(); ++i)
    scales.data()[i] = at.error_scale(context.problem(), tolerance, i);
  if (context.answer_tolerance.atol_profile == nullptr) return scales;
  const Uncontrolled uncontrolled(context, at.y);
  for (std::size_t i = 0; uncontrolled && i < context.n(); ++i) {
    if (!uncontrolled.has(context, i)) continue;
    const double relative = at.relative_scale(context.problem(), tolerance, i);
    scales.data()[i] = relative > 0 ? relative : uncontrolled.stand_in(tolerance);
  }
  return scales;
}

Vec shift_by_scales(LevelContext& context, const Linearization& at, const Increments& increments,
                    const Vec& scales) {
  const Vec& y = at.y;
  const std::size_t n = context.n();
  const auto scale = [values = scales.data()](std::size_t i) { return values[i]; };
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

  const double relative = increments.relative();
  Vec shifted = context.vector();
  for (std::size_t j = 0; j < n; ++j) {
    const double step = std::max(relative * std::abs(y.data()[j]), least_step(j));
    shifted.data()[j] = y.data()[j] + (step > 1e-290 ? step : std::sqrt(kEpsilon));
  }
  return shifted;
}

// Not zero for the components that move, or that those set in motion, however indirectly.
Vec stirred_components(LevelContext& context, const NewtonMatrix& jacobian, const Vec& f) {
  const auto n = static_cast<std::int64_t>(context.n());
  Vec stirred = context.vector();
  const Vec has_spread = context.vector();
  for (std::int64_t j = 0; j < n; ++j) stirred.data()[j] = std::abs(f.data()[j]);
  std::fill_n(has_spread.data(), n, 0.0);
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    // Up and down, since a chain may run either way.
    for (std::int64_t k = 0; k < 2 * n; ++k) {
      const std::int64_t j = std::min(k, 2 * n - 1 - k);
      if (stirred.data()[j] == 0 || std::exchange(has_spread.data()[j], 1) != 0) continue;
      jacobian.add_sizes_of_column(j, stirred.data());
      has_grown = true;
    }
  }
  return stirred;
}

}  // namespace

Vec shifted_state(LevelContext& context, const Linearization& at, const Increments& increments) {
  return shift_by_scales(context, at, increments, scales_of(context, at));
}

StoredJacobian::StoredJacobian(std::size_t n, std::shared_ptr<NewtonMatrix> matrix,
                               Bound<ridc_jacobian_fn> users)
    : n_(n), users_(users), matrix_(std::move(matrix)) {
  if (!users_) colouring_ = matrix_->colouring();
}

void StoredJacobian::form(LevelContext& context, const Linearization& at,
                          const Increments& increments, Door* door) {
  if (context.has_fault()) return;
  const Vec scales = scales_of(context, at);
  if (users_) {
    call_users(context, at.t, at.y);
  } else {
    at_ = at;
    increments_ = &increments;
    shifted_ = shift_by_scales(context, at, increments, scales);
    levels_ =
        door != nullptr ? static_cast<int>(std::min<std::int64_t>(door->levels(), cost())) : 1;
    const Job columns = {
        [](void* shared, LevelContext& own) {
          auto& self = *static_cast<StoredJacobian*>(shared);
          self.form_columns(own, {own.level(), self.colouring_.count(), self.levels_});
        },
        this};
    if (context.batches()) {
      form_columns_in_batches(context);
    } else if (levels_ == 1) {
      form_columns(context, {0, colouring_.count(), 1});
    } else if (const Fault fault = door->share(columns, levels_)) {
      if (fault.must_stop()) throw LevelFailure(fault);
      context.note(fault);
    }
    at_ = {};
    shifted_ = {};
  }
  if (!context.has_fault()) choose_units(context, at, scales);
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
void StoredJacobian::choose_units(LevelContext& context, const Linearization& at,
                                  const Vec& scales) {
  constexpr double kHarmlessRange = 1e6;
  // That change of units would change any other M too.
  if (context.problem().mass && !context.problem().mass->is_diagonal) return;
  const std::span units(scales.data(), context.problem().state_n);
  const double rtol = finest_tolerance(context).rtol;
  double smallest = kInfinity;
  double largest = 0;
  for (std::size_t i = 0; i < units.size(); ++i) {
    units[i] += rtol * at.motion(context.problem(), i);
    smallest = std::min(smallest, units[i]);
    largest = std::max(largest, units[i]);
  }
  units_ = smallest >= largest / kHarmlessRange ? Vec() : scales;
  is_rescaled_ = !matrix_->pivots_in(units_.data()) && units_;
  if (!units_) return;
  // Powers of two, which add no round-off.
  constexpr std::uint64_t kExponent = 0x7ffULL << 52U;
  for (double& unit : units) {
    unit = std::bit_cast<double>(std::bit_cast<std::uint64_t>(std::max(unit / largest, 1e-100)) &
                                 kExponent);
  }
  for (std::size_t i = units.size(); i < n_; ++i) scales.data()[i] = units[i % units.size()];
  if (is_rescaled_) matrix_->rescale(units.data());
}

bool StoredJacobian::drop_resting_columns(LevelContext& context, const Linearization& at) {
  if (context.problem().sensitivities != nullptr) return false;  // they may stir any component
  const MassMatrix* mass = context.problem().mass.get();
  const Vec zeros = context.vector();
  std::fill_n(zeros.data(), context.n(), 0.0);
  const Vec stirred = stirred_components(context, *matrix_, at.f);
  bool found = false;
  for (std::size_t j = 0; j < context.n(); ++j) {
    if (stirred.data()[j] != 0 || (mass != nullptr && mass->may_be_algebraic(j))) continue;
    matrix_->set_column(static_cast<std::int64_t>(j), zeros.data(), 1);
    found = true;
  }
  return found;
}

void StoredJacobian::form_columns_in_batches(LevelContext& context) {
  const auto capacity = static_cast<std::int64_t>(Foresight::capacity(context.problem()));
  for (std::int64_t first = 0; first < colouring_.count(); first += capacity) {
    const Colours colours = {first, std::min(first + capacity, colouring_.count()), 1};
    Foresight foresight(context);
    for (std::int64_t colour = first; colour < colours.end; ++colour) {
      const Vec shifted = context.vector();
      std::copy_n(at_.y.data(), n_, shifted.data());
      for (const std::int64_t j : colouring_.columns_of(colour))
        shifted.data()[j] = shifted_.data()[j];
      foresight.add(context, at_.t, shifted.data());
    }
    foresight.evaluate();
    form_columns(context, colours);
  }
}

void StoredJacobian::form_columns(LevelContext& context, const Colours& colours) {
  const std::size_t n = context.n();
  const LevelContext::NearBase near(context, at_.y, at_.f);
  const double* y = at_.y.data();
  const Vec shifted = context.vector();
  const Vec change = context.vector();
  std::copy_n(y, n, shifted.data());
  for (std::int64_t colour = colours.first; colour < colours.end && !context.has_fault();
       colour += colours.stride) {
    const std::span columns = colouring_.columns_of(colour);
    for (const std::int64_t j : columns) shifted.data()[j] = shifted_.data()[j];
    context.count(RIDC_DIFFERENCE_CALLS);
    context.slope(at_.t, shifted.data(), change.data());
    if (context.pending_fault().refused_state()) {
      // The state lies at the upper end of f's domain.
      context.forget_fault();
      context.count(RIDC_DIFFERENCE_CALLS);
      for (const std::int64_t j : columns) shifted.data()[j] = y[j] - (shifted.data()[j] - y[j]);
      context.slope(at_.t, shifted.data(), change.data());
    }
    for (std::size_t i = 0; i < n; ++i) change.data()[i] -= at_.f.data()[i];
    if (increments_->wide_reach && !context.has_fault())
      widen_differences(context, {at_, columns, shifted}, *increments_, change);
    for (const std::int64_t j : columns) {
      matrix_->set_column(j, change.data(), shifted.data()[j] - y[j]);
      shifted.data()[j] = y[j];
    }
  }
}

void StoredJacobian::copy_to(double* copy) const {
  double* units = std::ranges::copy(matrix_->values(), copy).out;
  units_ ? std::copy_n(units_.data(), n_, units) : std::fill_n(units, n_, 0.0);
}

void StoredJacobian::take_copy(LevelContext& context, const double* copy) {
  const std::span values = matrix_->values();
  const double* units = copy + values.size();
  std::copy_n(copy, values.size(), values.begin());
  units_ = *units != 0 ? context.vector() : Vec();
  if (units_) std::copy_n(units, context.n(), units_.data());
  is_rescaled_ = !matrix_->pivots_in(units_.data()) && units_;
}

}  // namespace ridc
