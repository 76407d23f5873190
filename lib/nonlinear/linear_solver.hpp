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
  bool needs_setup() const { return jacobian_ || setting_.setup != nullptr; }
  // Null unless it keeps one.
  StoredJacobian* jacobian() { return jacobian_ ? &*jacobian_ : nullptr; }
  // What a new Jacobian costs, in calls of f.
  std::int64_t jacobian_cost() const { return jacobian_ ? jacobian_->cost() : 1; }
  bool takes_differences() const { return krylov_ || (jacobian_ && !jacobian_->is_users()); }

  // A Krylov solver has no matrix that could go stale, but must be aimed before it solves.
  bool is_krylov() const { return krylov_.has_value(); }
  void aim(const Linearization& at, const KrylovSolver::Goal& goal) {
    if (krylov_) krylov_->aim(at, goal, increments);
  }
  bool converged() const { return !krylov_ || krylov_->converged(); }
  double residual_left() const { return krylov_ ? krylov_->residual_left() : 0; }
  double amplification() const { return krylov_ ? krylov_->amplification() : 1; }
  // Forgets what it has learnt of f.
  void restart() {
    increments = {};
    if (krylov_) krylov_->restart();
  }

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
  std::unique_ptr<Factors<double>> factors_;
  double factorized_gamma_ = 0;
  std::optional<KrylovSolver> krylov_;
};

}  // namespace ridc
