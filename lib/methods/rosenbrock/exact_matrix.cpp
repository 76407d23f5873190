#include "methods/rosenbrock/exact_matrix.hpp"

#include <algorithm>

#include "methods/rosenbrock/coefficients.hpp"
#include "nonlinear/convergence_test.hpp"

namespace ridc {
namespace {

using Action = JacobianPolicy::Action;

}  // namespace

ExactMatrix::ExactMatrix(Door& door, const LinearSetting& linear)
    : context_(door.context(0)),
      door_(context_.n() >= rosenbrock::kFewestSharedColumns ? &door : nullptr),
      given_(context_, linear, {}, door_) {}

void ExactMatrix::restart(Resumption how) {
  at_ = {};
  // No Jacobian of another state is exact.
  if (how == Resumption::after_jump || how == Resumption::back_to_jump) how = Resumption::cold;
  given_.restart(how);
  if (own_) own_->restart(how);
  if (how == Resumption::seamless || how == Resumption::after_failure) return;
  excused_share_ = defeats_ = 0;
}

IterationMatrix& ExactMatrix::own() {
  return own_ ? *own_ : own_.emplace(context_, LinearSetting{}, JacobianPolicy::Tuning{}, door_);
}

// What the round-off of the usual ones has wrong goes into a step times its whole change. That
// shows at a tight tolerance, and in an algebraic equation with small terms beside large ones.
void ExactMatrix::choose_differences(IterationMatrix& matrix) {
  Increments& increments = matrix.linear.increments;
  const MassMatrix* mass = context_.problem().mass.get();
  const bool has_algebraic = mass != nullptr && mass->may_be_singular;
  if (increments.is_coarse() ||
      !(has_algebraic || context_.tolerance.rtol < rosenbrock::kRtolForWideColumns)) {
    increments.wide_reach = {};
    return;
  }
  const double time =
      has_algebraic ? rosenbrock::kWidestShareOfStep * at_.gamma / rosenbrock::kGamma : 0;
  increments.wide_reach = context_.vector();
  for (std::size_t i = 0; i < context_.n(); ++i)
    increments.wide_reach.data()[i] = std::abs(time * slope_.data()[i]);
  increments.round_off_of_equations = matrix.scale.round_off_of_equations();
}

ExactMatrix::Finding ExactMatrix::renew(IterationMatrix& matrix, bool may_shorten) {
  active_ = &matrix;
  matrix.policy.note_equation();
  choose_differences(matrix);
  return matrix.set_up(at_, Action::renew, may_shorten);
}

double ExactMatrix::share_left_by(IterationMatrix& matrix) {
  return share_left(context_, matrix.linear, at_,
                    matrix.scale.bounded(context_.tightest_tolerance, 1e3));
}

ExactMatrix::Finding ExactMatrix::test(Finding finding, bool may_shorten) {
  using namespace rosenbrock;
  const bool is_learnt = active_->linear.has_learnt_pattern();
  if (!is_learnt && context_.pending_fault().status == RIDC_ERR_SINGULAR) {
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
  if (!(kClearlyBetter * share_left_by(*own_) + kExactShare < share)) {
    excused_share_ = kMarginOfExcuse * share;
    defeats_ = 0;
  } else if (++defeats_ == kDefeatsToSetAside) {
    context_.warning = {
        RIDC_WARNING_INEXACT_MATRIX,
        text("the Jacobian, its band or pattern, or the linear solver is not exact at t = ",
             context_.clock().nearest(at_.t),
             ", as RIDC_ROSENBROCK needs; differences of f are used instead")};
  }
  return finding;
}

bool ExactMatrix::set_up(const Linearization& at, const Vec& slope, bool may_shorten) {
  const bool is_new = at.y.data() != at_.y.data() || at.t != at_.t;
  // Differences that suit a long step may reach across all that a short one passes.
  const bool renews = is_new || std::abs(at.gamma) < rosenbrock::kLeastKeptShare * formed_gamma_;
  at_ = at;
  slope_ = slope;
  Finding finding = Finding::usable;
  if (!renews) {
    finding = active_->set_up(at_, Action::refactor, may_shorten);
  } else {
    formed_gamma_ = std::abs(at.gamma);
    const bool is_set_aside = defeats_ >= rosenbrock::kDefeatsToSetAside;
    finding = renew(is_set_aside ? own() : given_, may_shorten);
    if (active_->may_be_wrong()) finding = test(finding, may_shorten);
  }
  return finding != Finding::damps_growth;
}

bool ExactMatrix::leads_to_root(const Linearization& at, const Vec& defect, const Vec& update) {
  ConvergenceTest test(context_, active_->scale);
  test.begin({.accuracy = 1, .amplification = kInfinity, .is_proven = true});
  const Vec open = test.open_residuals(at, defect);
  return !open || test.cancels(at, open, update);
}

void ExactMatrix::note_failure(const Fault& fault) {
  if (fault.status == RIDC_ERR_SINGULAR) active_->widens_increments();
  at_ = {};
}

}  // namespace ridc
