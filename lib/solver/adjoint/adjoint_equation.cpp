#include "solver/adjoint/adjoint_equation.hpp"

#include <numeric>

namespace ridc {

AdjointEquation::AdjointEquation(const Problem& problem, const Settings& settings)
    : problem_(problem),
      settings_(settings),
      n_(problem.state_n),
      kernel_(n_),
      state_(padded(n_)),
      negated_(n_),
      unwanted_(settings.parameters.size() + 1) {
  transpose(settings.structure.linear);
}

// A user's solver or preconditioner has no transpose, so the adjoint does without.
void AdjointEquation::transpose(const LinearSetting& users) {
  using Kind = LinearSetting::Kind;
  linear_ = {.kind = users.kind == Kind::own ? Kind::unstated : users.kind,
             .lower = users.upper,
             .upper = users.lower};
  if (users.kind == Kind::sparse) {
    const SparsePattern& given = *users.pattern;
    SparsePattern pattern = {std::vector<std::int64_t>(n_ + 1), given.rows};
    for (const std::int64_t row : given.rows) ++pattern.column_starts[row + 1];
    std::partial_sum(pattern.column_starts.begin(), pattern.column_starts.end(),
                     pattern.column_starts.begin());
    std::vector next = pattern.column_starts;
    sources_.resize(given.rows.size());
    for (std::int64_t column = 0; column < given.columns(); ++column) {
      for (auto k = given.column_starts[column]; k < given.column_starts[column + 1]; ++k) {
        const std::int64_t place = next[given.rows[k]]++;
        pattern.rows[place] = column;
        sources_[place] = k;
      }
    }
    linear_.pattern = std::make_shared<SparsePattern>(std::move(pattern));
  }
  if (users.jacobian == nullptr) return;
  linear_.user = this;
  linear_.jacobian = [](double time, const double* /*v*/, double* values, void* self) {
    return static_cast<AdjointEquation*>(self)->call_jacobian(time, values);
  };
}

void AdjointEquation::begin_stretch(const Trajectory::Leg& leg, double origin,
                                    const BreakPoints::Range& range) {
  leg_ = &leg;
  origin_ = origin;
  range_ = range;
  interpolator_.reset();
  time_of_state_.reset();
}

const double* AdjointEquation::state_at(double t) {
  if (std::exchange(time_of_state_, t) == t) return state_.data();
  if (!interpolator_ || t < range_of_piece_.earliest || t > range_of_piece_.latest) {
    const auto& pieces = leg_->steps->pieces();
    const std::size_t k = leg_->steps->index_of(t);
    const double end = k + 1 < pieces.size() ? pieces[k + 1].from : pieces[k].step.last_time();
    range_of_piece_ = {std::min(pieces[k].from, end), std::max(pieces[k].from, end)};
    interpolator_.emplace(pieces[k].step);
    flags_ = pieces[k].flags;
  }
  interpolator_->evaluate(t, kernel_, state_.data());
  for (const std::size_t i : leg_->steps->flag_sets()[flags_]) state_[i] = std::max(state_[i], 0.0);
  return state_.data();
}

template <class Body>
int AdjointEquation::call(const double* p, const Body& body) const {
  Caller caller = problem_.caller(0);
  caller.parameters = caller.parameter_count > 0 ? p : nullptr;
  const CallerScope scope(caller);
  try {
    return body();
  } catch (...) {
    if (thread_is_ending()) throw;
    return -1;
  }
}

int AdjointEquation::evaluate(double time, const double* v, double* by_y, double* by_p) {
  const double t = std::clamp(origin_ + time, range_.earliest, range_.latest);
  const double* y = state_at(t);
  std::transform(v, v + n_, negated_.begin(), std::negate{});
  std::fill_n(by_y, n_, 0.0);
  if (by_p == nullptr) by_p = unwanted_.data();
  std::fill_n(by_p, settings_.parameters.size(), 0.0);
  const auto [vjp, user] = settings_.adjoint.vjp;
  return call(leg_->parameters->data(), [&, function = vjp, own = user] {
    return function(t, y, negated_.data(), by_y, by_p, own);
  });
}

int AdjointEquation::call_f(double t, const double* y, const double* p, double* dydt) const {
  return call(p, [&] {
    return settings_.batch
               ? settings_.batch.function(1, &t, y, settings_.parameters.empty() ? nullptr : p,
                                          dydt, settings_.batch.user)
               : problem_.users_f.function(t, y, dydt, problem_.users_f.user);
  });
}

Bound<ridc_rhs_fn> AdjointEquation::slopes(bool has_gradient) {
  const ridc_rhs_fn alone = [](double time, const double* v, double* slope, void* self) {
    return static_cast<AdjointEquation*>(self)->evaluate(time, v, slope, nullptr);
  };
  const ridc_rhs_fn with_gradient = [](double time, const double* v, double* slope, void* user) {
    auto& self = *static_cast<AdjointEquation*>(user);
    return self.evaluate(time, v, slope, slope + self.n_);
  };
  return {has_gradient ? with_gradient : alone, this};
}

int AdjointEquation::call_jacobian(double time, double* values) {
  using Kind = LinearSetting::Kind;
  const LinearSetting& users = settings_.structure.linear;
  const auto n = static_cast<std::int64_t>(n_);
  const std::int64_t rows = users.kind == Kind::banded ? users.lower + users.upper + 1 : n;
  users_jacobian_.assign(users.kind == Kind::sparse ? sources_.size() : rows * n, 0.0);
  const double t = std::clamp(origin_ + time, range_.earliest, range_.latest);
  const int returned = call(leg_->parameters->data(), [&] {
    return users.jacobian(t, state_at(t), users_jacobian_.data(), users.user);
  });
  for (std::size_t k = 0; k < sources_.size(); ++k) values[k] = -users_jacobian_[sources_[k]];
  for (std::int64_t j = 0; j < n && users.kind == Kind::dense; ++j) {
    for (std::int64_t i = 0; i < n; ++i) values[j + n * i] = -users_jacobian_[i + n * j];
  }
  for (std::int64_t j = 0; j < n && users.kind == Kind::banded; ++j) {
    for (auto i = std::max<std::int64_t>(j - users.upper, 0); i <= std::min(j + users.lower, n - 1);
         ++i)
      values[users.lower + j - i + rows * i] = -users_jacobian_[users.upper + i - j + rows * j];
  }
  return returned;
}

}  // namespace ridc
