#include "nonlinear/linear_solver.hpp"

#include <algorithm>

#include "nonlinear/tuning.hpp"

namespace ridc {

LinearSolver::LinearSolver(LevelContext& context, LinearSetting setting)
    : context_(context), setting_(std::move(setting)), uses_jacobian_(setting_.has_matrix()) {
  if (setting_.kind == LinearSetting::Kind::krylov) krylov_.emplace(context, setting_);
  // A stand-in is reserved now, since no step may allocate.
  const bool has_stand_in =
      krylov_ && context.reducer() == nullptr && context.n() <= nonlinear::kLargestStandIn;
  if (!uses_jacobian_ && !has_stand_in) return;
  factors_ = jacobian_.emplace(context, setting_).matrix().real_factors();
  factorization_cost_ = jacobian_->matrix().factorization_cost();
  if (has_stand_in) return;
  context.jacobian_cost = jacobian_cost();
  context.factorization_cost = factorization_cost_;
}

bool LinearSolver::changes_solver(bool prefers_krylov) {
  if (!krylov_ || !jacobian_) return false;
  const bool stands_in =
      failures_ >= 2 + context_.n() * context_.n() / nonlinear::kEntriesPerFailure &&
      !prefers_krylov;
  if (std::exchange(uses_jacobian_, stands_in) == stands_in) return false;
  increments = {.precision = increments.precision};
  return true;
}

void LinearSolver::restart() {
  increments = {};
  if (!krylov_) return;
  krylov_->restart();
  failures_ = 0;
  uses_jacobian_ = false;
}

void LinearSolver::set_up(const Linearization& at, bool new_jacobian) {
  if (!needs_setup()) return;
  if (new_jacobian) context_.count(RIDC_JACOBIANS);
  context_.count(RIDC_FACTORIZATIONS);
  if (!uses_jacobian_) {
    return context_.call(Callback::linear_solver, at.t, nullptr, [&](double time) {
      return setting_.setup(time, at.y.data(), at.gamma, new_jacobian ? 1 : 0, setting_.user);
    });
  }
  if (new_jacobian) jacobian_->form(context_, at, increments);
  if (new_jacobian && !context_.has_fault()) jacobian_->choose_units(context_, at);
  factorize(at);
}

void LinearSolver::factorize(const Linearization& at) {
  forget_factors();
  if (!context_.has_fault() && !has_factors_for(at.gamma))
    context_.note({.status = RIDC_ERR_SINGULAR, .t = at.t});
}

bool LinearSolver::has_factors_for(double gamma) {
  if (gamma != factorized_gamma_) factorized_gamma_ = factors_->factorize(gamma) ? gamma : 0;
  return factorized_gamma_ != 0;
}

std::optional<bool> LinearSolver::has_negative_determinant(double gamma) {
  if (!has_factors_for(gamma)) return std::nullopt;
  return factors_->has_negative_determinant();
}

Vec LinearSolver::solve(double t, const Vec& y, double gamma, const Vec& b) {
  context_.count(RIDC_LINEAR_SOLVES);
  if (is_krylov()) {
    Vec x = krylov_->solve(b, gamma);
    if (!krylov_->is_reliable()) note_failure();
    return x;
  }
  Vec x = context_.vector();
  if (!uses_jacobian_) {
    context_.call(Callback::linear_solver, t, x.data(), [&](double time) {
      return setting_.solve(time, y.data(), gamma, b.data(), x.data(), setting_.user);
    });
  } else if (context_.has_fault()) {
    std::fill_n(x.data(), context_.n(), 0.0);
  } else if (const double* units = jacobian_->units()) {
    const Vec scaled = context_.vector();
    for (std::size_t i = 0; i < context_.n(); ++i) scaled.data()[i] = b.data()[i] / units[i];
    factors_->solve(scaled.data(), x.data());
    for (std::size_t i = 0; i < context_.n(); ++i) x.data()[i] *= units[i];
  } else {
    factors_->solve(b.data(), x.data());
  }
  return x;
}

}  // namespace ridc
