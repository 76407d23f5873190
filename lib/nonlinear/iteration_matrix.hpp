#pragma once

#include "nonlinear/convergence_test.hpp"
#include "nonlinear/growth_guard.hpp"
#include "nonlinear/jacobian_policy.hpp"
#include "nonlinear/resumption.hpp"
#include "nonlinear/thrash_watch.hpp"

namespace ridc {

// The matrix M - gamma J that an iteration solves with, and all that is known of it. BDF, Radau and
// a consistent start each have one.
class IterationMatrix {
 public:
  // It fills in what the `tuning` owes to the kind of matrix.
  IterationMatrix(LevelContext& context, const LinearSetting& setting,
                  JacobianPolicy::Tuning tuning, Door* door = nullptr);

  void restart(Resumption how);
  // Before an iteration: see LinearSolver::changes_solver.
  void reconsider_solver(const Linearization& at, bool prefers_krylov = false);

  enum class Finding {
    usable,
    unfit,         // too old, or from differences that may not suit f: a new Jacobian must follow
    damps_growth,  // see GrowthGuard
  };
  // Must follow each set-up of `linear` for `at.gamma`. A fault stays noted in the context.
  Finding examine(const Linearization& at, bool may_shorten_step);
  // Both, as the policy asks. `at.gamma` is the one to factorise.
  Finding set_up(const Linearization& at, JacobianPolicy::Action action, bool may_shorten_step);

  // The same with a Jacobian that another level has lent.
  Finding set_up_with(const Vec& jacobian, const Linearization& at, bool may_shorten_step);

  // Where M mixes the equations, the residual of a stiff one covers that of a mode which an old
  // matrix holds still. Only a rehearsal shows it.
  bool may_hide_a_mode() const;
  // By a rehearsal: whether a matrix that has aged hides no mode.
  bool still_serves(const Linearization& at);
  bool is_proven() const { return policy.is_proven() && !linear.is_krylov(); }

  // For a matrix that is singular: its differences may have been lost in the round-off of f. False
  // if the next will be no better.
  bool widens_increments();
  // For an iteration that has failed for good, and gives up its step.
  void note_failed_step(double t, double gamma);
  // Beyond what differences of f have wrong.
  bool may_be_wrong() const { return culprit() != Callback::rhs || linear.has_learnt_pattern(); }
  // After such a finding on a fresh Jacobian. True if its learnt pattern has proved to lack
  // entries.
  bool widens_pattern(const Linearization& at, Rehearsal::Finding finding);
  // Whose fault it is if the matrix is useless. Only f's own, if all of it comes from f.
  Callback culprit() const;
  // Throws, and names the matrix, if that has proved useless.
  void check(double t);

  LinearSolver linear;
  JacobianPolicy policy;
  ResidualScale scale;
  Anderson anderson;

 private:
  void forget_matrix();
  void measure_scales(const Linearization& at);
  void take_old_jacobian(const Linearization& at);
  bool damps_growth(const Linearization& at);
  bool is_artefact(const Linearization& at);
  bool is_credible(const Linearization& at);
  Rehearsal rehearse_at(const Linearization& at, Reach reach = Reach::usual);
  Rehearsal tell_matrix_from_f(const Linearization& at, const Rehearsal& wide);
  bool notices_single_precision(const Linearization& at);
  bool changes_increments(const Rehearsal& rehearsal);

  LevelContext& context_;
  JacobianPolicy::Tuning tuning_;
  GrowthGuard growth_;
  ThrashWatch thrashing_;
  bool lacks_resting_columns_ = false;
  int kink_memory_ = 0;
  std::int64_t failures_to_test_precision_ = 2;
  unsigned rough_differences_ = 0;
  // Of a learnt pattern, since it last grew: by rough rehearsals, and by inconclusive ones.
  std::array<unsigned, 2> suspicions_{};
  double rate_before_trial_ = 0;  // positive while other increments are on trial
};

}  // namespace ridc
