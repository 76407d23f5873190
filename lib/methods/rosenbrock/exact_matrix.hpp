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
  // After a step that has met a fault.
  void note_failure(const Fault& fault);
  // After one that has missed its tolerance.
  void note_rejection(double gamma);

  // Whether steps have lately failed as they do beside a stiff kink.
  bool is_in_trouble() const { return trouble_ > rosenbrock::kTroubleOfKink; }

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
  double trouble_ = 0;       // the recent rejections
  double excused_share_ = 0;
  int defeats_ = 0;  // of the given one, in a row
};

}  // namespace ridc
