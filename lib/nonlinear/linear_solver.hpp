#pragma once

#include <optional>

#include "nonlinear/krylov_solver.hpp"
#include "nonlinear/stored_jacobian.hpp"

namespace ridc {

// One level's solver for (M - gamma J) x = b. Failures are noted in the level's context.
class LinearSolver {
 public:
  LinearSolver(LevelContext& context, LinearSetting setting);

  const LinearSetting& setting() const { return setting_; }
  // False if every solve takes the current gamma and state, so that nothing can go stale.
  bool needs_setup() const { return uses_jacobian_ || setting_.setup != nullptr; }
  // Null unless it solves with one.
  StoredJacobian* jacobian() { return uses_jacobian_ ? &*jacobian_ : nullptr; }
  // That of such a Jacobian, or of one that may come to stand in for Krylov solves; else null.
  const NewtonMatrix* stored_matrix() const { return jacobian_ ? &jacobian_->matrix() : nullptr; }
  // What a new Jacobian costs, in calls of f; and its factors, in arithmetic operations.
  std::int64_t jacobian_cost() const { return uses_jacobian_ ? jacobian_->cost() : 1; }
  double factorization_cost() const { return uses_jacobian_ ? factorization_cost_ : 0; }
  bool takes_differences() const { return jacobian_ ? !jacobian_->is_users() : is_krylov(); }

  // A Krylov solver has no matrix that could go stale, but must be aimed before it solves.
  bool is_krylov() const { return krylov_ && !uses_jacobian_; }
  void aim(const Linearization& at, const KrylovSolver::Goal& goal) {
    if (is_krylov()) krylov_->aim(at, goal, increments);
  }
  bool converged() const { return !is_krylov() || krylov_->converged(); }
  double residual_left() const { return is_krylov() ? krylov_->residual_left() : 0; }
  double amplification() const { return is_krylov() ? krylov_->amplification() : 1; }
  // Products by differences of f are too inexact for some equations that a factorisation solves. So
  // a Krylov solver that keeps failing gives way to a dense Jacobian, if that is small.
  void note_failure() { ++failures_; }
  // Only between iterations. True if it has just turned from one to the other.
  bool changes_solver(bool prefers_krylov);
  // Forgets what it has learnt of f.
  void restart();

  void set_up(const Linearization& at, bool new_jacobian);
  // The last part of that, for a Jacobian that is stored.
  void factorize(const Linearization& at);
  // Likewise, but these factorise only for a gamma that is new, and note no fault if it is
  // singular.
  bool has_factors_for(double gamma);
  std::optional<bool> has_negative_determinant(double gamma);
  // After a change to the stored Jacobian.
  void forget_factors() { factorized_gamma_ = 0; }
  // `gamma` is that of the last setup, if there is any.
  Vec solve(double t, const Vec& y, double gamma, const Vec& b);

  Increments increments;

 private:
  LevelContext& context_;
  LinearSetting setting_;
  std::optional<StoredJacobian> jacobian_;
  bool uses_jacobian_;
  double factorization_cost_ = 0;
  std::unique_ptr<Factors<double>> factors_;
  double factorized_gamma_ = 0;
  std::optional<KrylovSolver> krylov_;
  std::size_t failures_ = 0;
};

}  // namespace ridc
