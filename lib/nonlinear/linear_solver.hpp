#pragma once

#include <optional>

#include "linear/matrix_choice.hpp"
#include "nonlinear/jump_jacobian.hpp"
#include "nonlinear/krylov_solver.hpp"
#include "nonlinear/learnt_pattern.hpp"
#include "nonlinear/resumption.hpp"
#include "nonlinear/stored_jacobian.hpp"

namespace ridc {

// One level's solver for (M - gamma J) x = b. Failures are noted in the level's context.
class LinearSolver {
 public:
  // The levels of a `door` share the columns of its Jacobians.
  LinearSolver(LevelContext& context, LinearSetting setting, Door* door = nullptr);

  const LinearSetting& setting() const { return setting_; }
  // False if every solve takes the current gamma and state, so that nothing can go stale.
  bool needs_setup() const { return uses_jacobian_ || setting_.setup != nullptr; }
  bool uses_jacobian() const { return uses_jacobian_; }
  // Null unless it solves with one, and has found what kind.
  StoredJacobian* jacobian() { return uses_jacobian_ && jacobian_ ? &*jacobian_ : nullptr; }
  // That of such a Jacobian, or of one that may come to stand in for Krylov solves; else null.
  std::shared_ptr<const NewtonMatrix> stored_matrix() const {
    return jacobian_ ? jacobian_->matrix() : nullptr;
  }
  // What a new Jacobian costs, in calls of f; and its factors, in arithmetic operations.
  std::int64_t jacobian_cost() const { return uses_jacobian_ && jacobian_ ? jacobian_->cost() : 1; }
  double factorization_cost() const { return uses_jacobian_ ? factorization_cost_ : 0; }
  bool takes_differences() const {
    return krylov_ || (uses_jacobian_ && setting_.jacobian == nullptr);
  }

  // Whether its costs may change with a new Jacobian.
  bool chooses_matrix() const { return learnt_.has_value(); }
  // Whether its Jacobian has a pattern that it has learnt, and that may lack entries.
  bool has_learnt_pattern() const { return uses_jacobian_ && learnt_ && learnt_->may_grow(); }
  // Looks for those at this state. True if it finds any; a new Jacobian must then follow.
  bool widens_pattern(const Linearization& at) { return learnt_->learn(context_, at, increments); }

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
  // One that the user has not asked for gives way to a sparse Jacobian, once that is cheaper.
  void note_failure() { ++failures_; }
  // Only between iterations. True if it has just turned from one to the other.
  bool changes_solver(const Linearization& at, bool prefers_krylov);
  // Forgets what it has learnt of f, but for a Jacobian that may serve after a jump.
  void restart(Resumption how = Resumption::cold);
  // Whether that one has just stood in for a new one. True once.
  bool take_reuse() { return std::exchange(has_reused_, false); }

  void set_up(const Linearization& at, bool new_jacobian);
  // A copy of the Jacobian for another level, whose set-up may take it. Empty unless it is dense.
  Vec lend_jacobian();
  void set_up_with(const Vec& lent_jacobian, const Linearization& at);
  // The two parts of a set-up, for a Jacobian that is stored.
  void form_jacobian(const Linearization& at);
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
  void store_in(std::unique_ptr<NewtonMatrix> matrix);
  const MatrixChoice& choice_for(const SharedPattern& pattern);
  void follow_choice();
  void note_new_jacobian(const Linearization& at);
  bool repays_matrix(const Linearization& at);

  LevelContext& context_;
  LinearSetting setting_;
  std::optional<StoredJacobian> jacobian_;
  bool uses_jacobian_;
  double factorization_cost_ = 0;
  std::unique_ptr<Factors<double>> factors_;
  double factorized_gamma_ = 0;
  std::optional<KrylovSolver> krylov_;
  std::size_t failures_ = 0;
  Door* door_;
  std::optional<LearntPattern> learnt_;
  std::optional<MatrixChoice> choice_;
  bool is_choice_stored_ = false;
  JumpJacobian for_jumps_;
  bool has_jacobian_ = false;  // since the last restart
  bool has_reused_ = false;
  double direction_ = 1;
  SharedPattern stored_pattern_;  // that was learnt for it
};

}  // namespace ridc
