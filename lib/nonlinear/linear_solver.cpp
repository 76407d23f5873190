#include "nonlinear/linear_solver.hpp"

#include <algorithm>

#include "linear/repeated_matrix.hpp"
#include "nonlinear/tuning.hpp"

namespace ridc {
namespace {

using Kind = LinearSetting::Kind;

// Matrices are of the state alone, and serve each column of the sensitivities too.
const SharedMass& mass_of_state(const Problem& problem) {
  return problem.sensitivities != nullptr ? problem.sensitivities->mass : problem.mass;
}

std::int64_t size_of_matrix(const Problem& problem) {
  return problem.sensitivities != nullptr ? static_cast<std::int64_t>(problem.state_n)
                                          : problem.total_n;
}

std::unique_ptr<NewtonMatrix> make_matrix(const LinearSetting& setting, const Problem& problem) {
  const auto n = static_cast<std::int64_t>(problem.state_n);
  const SharedMass& mass = mass_of_state(problem);
  if (setting.kind == Kind::banded)
    return make_banded_matrix(n, setting.lower, setting.upper, mass);
  if (setting.kind == Kind::sparse) return make_sparse_matrix(setting.pattern, mass);
  return make_dense_matrix(n, mass);
}

}  // namespace

LinearSolver::LinearSolver(LevelContext& context, LinearSetting setting, Door* door)
    : context_(context),
      setting_(std::move(setting)),
      uses_jacobian_(setting_.has_matrix()),
      door_(door) {
  if (setting_.kind == Kind::krylov) krylov_.emplace(context, setting_);
  if (setting_.may_learn || (setting_.kind == Kind::unstated &&
                             context.problem().state_n > nonlinear::kLargestWithoutPattern)) {
    learnt_.emplace();
    if (uses_jacobian_)
      context.jacobian_cost =
          std::min<std::int64_t>(size_of_matrix(context.problem()), nonlinear::kCallsToLearn);
    return;
  }
  // A stand-in is reserved now, since no step may allocate.
  const bool has_stand_in = krylov_ && context.reducer() == nullptr &&
                            context.problem().state_n <= nonlinear::kLargestStandIn;
  if (uses_jacobian_ || has_stand_in) store_in(make_matrix(setting_, context.problem()));
  if (uses_jacobian_) context.jacobian_cost = jacobian_cost();
}

void LinearSolver::store_in(std::unique_ptr<NewtonMatrix> matrix) {
  if (const Problem& problem = context_.problem(); problem.sensitivities != nullptr)
    matrix = repeated(std::move(matrix), problem.state_n, problem.n / problem.state_n);
  std::unique_ptr<Factors<double>> factors = matrix->real_factors();
  factorization_cost_ = matrix->factorization_cost();
  jacobian_.emplace(context_.n(), std::move(matrix),
                    Bound<ridc_jacobian_fn>{setting_.jacobian, setting_.user});
  factors_ = std::move(factors);
  forget_factors();
  if (uses_jacobian_ && factorization_cost_ > nonlinear::kCostlyFactorization) {
    context_.warning = {
        RIDC_WARNING_COSTLY_MATRIX,
        text("each factorisation takes about ", std::llround(factorization_cost_ / 1e9),
             " billion operations; ridc_set_krylov_solver needs none, and may be far faster")};
  }
}

const MatrixChoice& LinearSolver::choice_for(const SharedPattern& pattern) {
  if (choice_ && choice_->pattern() == pattern) return *choice_;
  is_choice_stored_ = false;
  return choice_.emplace(size_of_matrix(context_.problem()), pattern,
                         mass_of_state(context_.problem()));
}

void LinearSolver::follow_choice() {
  if (is_choice_stored_) return;
  jacobian_.reset();
  factors_.reset();
  store_in(choice_->make());
  stored_pattern_ = choice_->pattern();
  is_choice_stored_ = true;
}

bool LinearSolver::repays_matrix(const Linearization& at) {
  const std::int64_t n = size_of_matrix(context_.problem());
  const std::int64_t least = nonlinear::kCallsBeforeLearning + n / nonlinear::kComponentsPerCall;
  const bool is_known = learnt_->is_known() || (krylov_->products() >= least && widens_pattern(at));
  // This is asked between iterations only, and one of them could take many times as long.
  krylov_->give_up_after(
      is_known ? 0 : std::max(least - krylov_->products(), least / nonlinear::kPartOfOverrun));
  if (!is_known) return false;
  return choice_for(learnt_->pattern()).cost() <=
         nonlinear::kOperationsPerProduct * static_cast<double>(n) *
             static_cast<double>(std::max(krylov_->products(), least));
}

bool LinearSolver::changes_solver(const Linearization& at, bool prefers_krylov) {
  if (!krylov_ || !(jacobian_ || learnt_)) return false;
  const bool stands_in =
      !prefers_krylov &&
      (learnt_ ? repays_matrix(at)
               : failures_ >= 2 + context_.problem().state_n * context_.problem().state_n /
                                      nonlinear::kEntriesPerFailure);
  if (std::exchange(uses_jacobian_, stands_in) == stands_in) return false;
  increments = {.precision = increments.precision};
  return true;
}

void LinearSolver::restart(Resumption how) {
  const bool had_jacobian = std::exchange(has_jacobian_, false);
  has_reused_ = false;
  if (krylov_ || (how != Resumption::after_jump && how != Resumption::back_to_jump)) {
    for_jumps_.forget();
  } else {
    if (how == Resumption::after_jump && had_jacobian) for_jumps_.keep(*jacobian_, stored_pattern_);
    for_jumps_.note_jump(context_.latest_time(), direction_);
  }
  increments = {};
  if (learnt_) learnt_->rewind(context_);
  if (!krylov_) return;
  krylov_->restart();
  failures_ = 0;
  uses_jacobian_ = false;
}

void LinearSolver::set_up(const Linearization& at, bool new_jacobian) {
  if (!needs_setup()) return;
  context_.count(RIDC_FACTORIZATIONS);
  if (!uses_jacobian_) {
    if (new_jacobian) context_.count(RIDC_JACOBIANS);
    return context_.call(Callback::linear_solver, at.t, nullptr, [&](double time) {
      return setting_.setup(time, at.y.data(), at.gamma, new_jacobian ? 1 : 0, setting_.user);
    });
  }
  if (new_jacobian) form_jacobian(at);
  factorize(at);
}

void LinearSolver::form_jacobian(const Linearization& at) {
  const LevelContext::NearBase near(context_, at.y, at.f);
  has_jacobian_ = has_reused_ = for_jumps_.take_offer();
  if (has_reused_) {
    if (learnt_) {
      choice_for(for_jumps_.pattern());
      follow_choice();
    }
    return jacobian_->take_copy(context_, for_jumps_.values());
  }
  context_.count(RIDC_JACOBIANS);
  if (learnt_) {
    if (!learnt_->is_known() && !widens_pattern(at)) return;
    // The round-off that has hidden an algebraic column from differences has from the search too.
    if (increments.algebraic_factor > 1 && learnt_->may_grow()) widens_pattern(at);
    if (std::isinf(choice_for(learnt_->pattern()).cost()))
      return context_.note({.status = RIDC_ERR_SETTINGS, .t = at.t});
    follow_choice();
  }
  jacobian_->form(context_, at, increments, door_);
  note_new_jacobian(at);
}

void LinearSolver::note_new_jacobian(const Linearization& at) {
  has_jacobian_ = !context_.has_fault();
  direction_ = at.gamma > 0 ? 1 : -1;
  if (has_jacobian_)
    for_jumps_.note_new(context_.clock().nearest(at.t), *jacobian_, stored_pattern_);
}

Vec LinearSolver::lend_jacobian() {
  if (jacobian() == nullptr || has_learnt_pattern()) return {};
  Vec copy = context_.wide_vector();
  jacobian_->copy_to(copy.data());
  return copy;
}

void LinearSolver::set_up_with(const Vec& lent_jacobian, const Linearization& at) {
  if (learnt_) {
    choice_for(nullptr);
    follow_choice();
  }
  context_.count(RIDC_FACTORIZATIONS);
  jacobian_->take_copy(context_, lent_jacobian.data());
  note_new_jacobian(at);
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
