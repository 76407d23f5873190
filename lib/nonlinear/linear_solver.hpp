#pragma once

#include <optional>

#include "nonlinear/krylov_solver.hpp"

namespace ridc {

// One level's solver for (M - gamma J) x = b. Failures are noted in the level's context.
class LinearSolver {
 public:
  LinearSolver(LevelContext& context, LinearSetting setting);

  // False if every solve takes the current gamma and state, so that nothing can go stale.
  bool needs_setup() const { return jacobian_ || setting_.setup != nullptr; }
  // What a new Jacobian costs, in calls of f.
  std::int64_t jacobian_cost() const { return jacobian_ ? jacobian_->cost() : 1; }

  // Whether the Jacobian is the user's, and not formed from f.
  bool is_users() const { return jacobian_ ? jacobian_->is_users() : !krylov_; }

  // A Krylov solver has no matrix that could go stale, but must be aimed before it solves.
  bool is_krylov() const { return krylov_.has_value(); }
  void aim(const Linearization& at, const KrylovSolver::Goal& goal) {
    if (krylov_) krylov_->aim(at, goal);
  }
  bool converged() const { return !krylov_ || krylov_->converged(); }

  // For `fine`, see StoredJacobian.
  enum class Jacobian { kept, renewed, fine };
  void set_up(const Linearization& at, Jacobian jacobian);
  // `gamma` is that of the last setup, if there is any.
  Vec solve(double t, const Vec& y, double gamma, const Vec& b);

 private:
  LevelContext& context_;
  LinearSetting setting_;
  std::optional<StoredJacobian> jacobian_;
  std::unique_ptr<Factors<double>> factors_;
  std::optional<KrylovSolver> krylov_;
};

}  // namespace ridc
