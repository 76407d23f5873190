#include "methods/rosenbrock/exact_matrix.hpp"

#include <algorithm>

#include "methods/rosenbrock/tuning.hpp"

namespace ridc {
namespace {

using Action = JacobianPolicy::Action;
using Kind = LinearSetting::Kind;

}  // namespace

ExactMatrix::ExactMatrix(Door& door, const LinearSetting& linear)
    : context_(door.context(0)),
      door_(context_.n() >= rosenbrock::kFewestSharedColumns ? &door : nullptr),
      given_(context_, linear, {}, door_) {}

void ExactMatrix::restart(Resumption how) {
  at_ = {};
  given_.restart(how);
  if (own_) own_->restart(how);
  if (how == Resumption::seamless || how == Resumption::after_failure) return;
  excused_share_ = defeats_ = 0;
}

// The user's own solver may be all that a large problem can afford, and so is kept as a
// preconditioner.
IterationMatrix& ExactMatrix::own() {
  if (own_) return *own_;
  LinearSetting setting;
  if (given_.linear.setting().kind == Kind::own)
    (setting = given_.linear.setting()).kind = Kind::krylov;
  return own_.emplace(context_, setting, JacobianPolicy::Tuning{}, door_);
}

ExactMatrix::Finding ExactMatrix::renew(IterationMatrix& matrix, bool may_shorten) {
  active_ = &matrix;
  matrix.reconsider_solver(at_);
  matrix.policy.note_equation();
  return matrix.set_up(at_, Action::renew, may_shorten);
}

double ExactMatrix::share_left_by(IterationMatrix& matrix) {
  return share_left(context_, matrix.linear, at_,
                    matrix.scale.bounded(context_.tightest_tolerance, 1e3));
}

ExactMatrix::Finding ExactMatrix::test(Finding finding, bool may_shorten) {
  using namespace rosenbrock;
  const bool is_learnt = active_->linear.has_learnt_pattern();
  if (!is_learnt && context_.reducer() == nullptr &&
      context_.pending_fault().status == RIDC_ERR_SINGULAR) {
    context_.forget_fault();
    return renew(own(), may_shorten);
  }
  if (!context_.agree_for_now()) return finding;
  excused_share_ *= kExcuseMemory;
  const double share = share_left_by(*active_);
  const double bend = kBendsPerRtol * context_.tightest_tolerance.rtol;
  if (share <= std::min(kExactShare + bend + excused_share_, kLargestExcusedShare)) {
    if (active_ == &given_) defeats_ = 0;
    return finding;
  }
  if (is_learnt) {
    if (active_->widens_pattern(at_, Rehearsal::Finding::rough))
      return renew(*active_, may_shorten);
    excused_share_ = kMarginOfExcuse * share;
    return finding;
  }
  finding = renew(own(), may_shorten);
  if (!context_.agree_for_now()) return finding;
  if (!(kClearlyBetter * share_left_by(*own_) < share)) {
    excused_share_ = kMarginOfExcuse * share;
    defeats_ = 0;
  } else if (++defeats_ == kDefeatsToSetAside) {
    context_.warning =
        text("the Jacobian, its band or pattern, or the linear solver is not exact at t = ",
             context_.clock().nearest(at_.t),
             ", as RIDC_ROSENBROCK needs; differences of f are used instead");
  }
  return finding;
}

bool ExactMatrix::set_up(const Linearization& at, bool may_shorten) {
  const bool is_new = at.y.data() != at_.y.data() || at.t != at_.t;
  if (!is_new && !is_refused_ &&
      std::abs(at.gamma - at_.gamma) <= rosenbrock::kSameGamma * std::abs(at.gamma))
    return true;
  // Differences that suit a long step may reach across all that a short one passes.
  const bool renews = is_new || std::abs(at.gamma) < rosenbrock::kLeastKeptShare * formed_gamma_;
  at_ = at;
  Finding finding = Finding::usable;
  if (!renews) {
    finding = active_->set_up(at_, Action::refactor, may_shorten);
  } else {
    formed_gamma_ = std::abs(at.gamma);
    const bool is_set_aside = defeats_ >= rosenbrock::kDefeatsToSetAside;
    finding = renew(is_set_aside ? own() : given_, may_shorten);
    const bool may_be_inexact =
        active_->linear.has_learnt_pattern() ||
        (!is_set_aside && given_.may_be_wrong() && given_.linear.setting().kind != Kind::krylov);
    if (may_be_inexact) finding = test(finding, may_shorten);
  }
  is_refused_ = finding == Finding::damps_growth;
  if (active_->linear.is_krylov() && !is_refused_) {
    scale_ = active_->scale.attainable(context_.tightest_tolerance);
    active_->linear.aim(at_, {.scale = scale_,
                              .residual = rosenbrock::kKrylovResidual,
                              .most_left = rosenbrock::kKrylovReduction});
  }
  return !is_refused_;
}

void ExactMatrix::note_failure(const Fault& fault) {
  if (fault.status == RIDC_ERR_SINGULAR) active_->widens_increments();
  at_ = {};
}

void ExactMatrix::doubt(double gamma) {
  active_->policy.note_failed_step(gamma, 0);
  at_ = {};
}

}  // namespace ridc
