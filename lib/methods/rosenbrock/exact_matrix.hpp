#pragma once

#include "methods/rosenbrock/tuning.hpp"
#include "nonlinear/iteration_matrix.hpp"

namespace ridc {

// M - gamma J with f's own Jacobian at one node. A Rosenbrock step has no iteration that would make
// up for a rough one. So any that is not from f alone is tested at every node, and set aside for
// differences of f if those do clearly better. Failures are noted in the context.
class ExactMatrix {
 public:
  ExactMatrix(Door& door, const LinearSetting& linear);

  void restart(Resumption how);
  // It forms a Jacobian only for a state that is new. False if the step would damp a mode that
  // grows, which it tells only if the step `may_shorten`.
  bool set_up(const Linearization& at, const Vec& slope, bool may_shorten);
  Vec solve(const Vec& b) { return active_->linear.solve(at_.t, at_.y, at_.gamma, b); }
  // By one call of f: whether the `update` that it has made of a `defect` really cancels that. It
  // does not if a stiff term has since switched off.
  bool leads_to_root(const Linearization& at, const Vec& defect, const Vec& update);
  // Where M mixes the equations, another stiff term may cover for that one. This asks f again.
  bool hides_a_mode(const Linearization& at) {
    return active_->may_hide_a_mode() && !active_->still_serves(at);
  }
  // After a step that has met a fault.
  void note_failure(const Fault& fault);
  // Noise in f may be the cause, which is then looked for.
  void note_repeated_rejection() { active_->policy.note_failed_step(at_.gamma, 0); }
  // Whether the last set-up has found a stiff term that switches close by.
  bool is_beside_kink() const {
    return active_->policy.is_beside_kink() && active_->policy.is_just_rehearsed();
  }
  // Such a term, and not the user's Jacobian, may have failed its tests.
  void excuse_given() {
    if (defeats_ < rosenbrock::kDefeatsToSetAside) defeats_ = 0;
  }

  // Of f.
  double precision() const { return active_->linear.increments.precision; }
  // The level's tolerance, but none that the round-off of an algebraic equation would break.
  OwnedTolerance attainable_tolerance() const {
    return active_->scale.attainable(context_.tolerance, ResidualScale::kMarginOfEstimates);
  }

 private:
  using Finding = IterationMatrix::Finding;

  void choose_differences(IterationMatrix& matrix);
  Finding renew(IterationMatrix& matrix, bool may_shorten);
  double share_left_by(IterationMatrix& matrix);
  Finding test(Finding finding, bool may_shorten);
  IterationMatrix& own();

  LevelContext& context_;
  Door* door_;
  IterationMatrix given_;
  std::optional<IterationMatrix> own_;  // made when it is first needed
  IterationMatrix* active_ = &given_;
  Linearization at_;  // of the factors; without a state, there are none
  Vec slope_;
  double formed_gamma_ = 0;  // for which the Jacobian was formed
  double excused_share_ = 0;
  int defeats_ = 0;  // of the given one, in a row
};

}  // namespace ridc
