#include "nonlinear/residual_scale.hpp"

#include <algorithm>
#include <cmath>

#include "nonlinear/linear_solver.hpp"
#include "nonlinear/precision.hpp"

namespace ridc {
namespace {

bool is_algebraic(const LevelContext& context, std::size_t component) {
  return context.problem().mass && context.problem().mass->row_sums[component] == 0;
}

OwnedTolerance with_atols(LevelContext& context, const Tolerance& tolerance, const auto& atol_of) {
  OwnedTolerance result = {tolerance, context.vector()};
  for (std::size_t i = 0; i < context.n(); ++i) result.profile.data()[i] = atol_of(i);
  result.atol = 1;
  result.atol_profile = result.profile.data();
  return result;
}

}  // namespace

Uncontrolled::Uncontrolled(LevelContext& context, const Vec& y, bool is_krylov)
    : is_krylov_(is_krylov) {
  const Tolerance& answer = context.answer_tolerance;
  if (answer.atol_profile == nullptr) return;
  // A state near zero tells nothing of its units.
  double largest = 1;
  for (std::size_t i = 0; i < context.n(); ++i) largest = std::max(largest, std::abs(y.data()[i]));
  huge_ = context.largest_of_all(largest);
  stand_in_ = answer.rtol;  // if no other has an atol
  bool has_any = false;
  double finest = kInfinity;
  for (std::size_t i = 0; i < context.n(); ++i) {
    if (has(context, i)) {
      has_any = true;
    } else if (answer.atol_profile[i] > 0) {
      finest = std::min(finest, answer.atol_profile[i]);
    }
  }
  finest = -context.largest_of_all(-finest);
  if (std::isfinite(finest)) stand_in_ = finest;
  if (context.largest_of_all(has_any ? 1 : 0) == 0) stand_in_ = 0;
}

// A differential component may yet grow to any size, so its atol must be far larger still. So must
// any for a Krylov solve, which cannot take an algebraic one to its round-off.
bool Uncontrolled::has(const LevelContext& context, std::size_t component) const {
  return *this && context.answer_tolerance.of(component, 0) >
                      (is_algebraic(context, component) && !is_krylov_ ? huge_ : huge_ / kEpsilon);
}

void ResidualScale::find_uncontrolled(const Vec& y, const LinearSolver& linear) {
  uncontrolled_ = {context_, y, linear.is_krylov()};
}

// The shifts of an equation's terms may cancel, so two patterns are tried.
void ResidualScale::measure(const Linearization& at, const Increments& increments) {
  if (!needs_round_off() || context_.has_fault()) return;
  // Single precision has no digits to spare for the margins that follow.
  constexpr double kShareOfMargins = 1.0 / 64;
  // Coarse differences may only be on trial.
  const bool is_single = increments.is_coarse() && has_single_precision(context_, at);
  epsilon_ = is_single ? kShareOfMargins * increments.precision : kEpsilon;
  const double shift = is_single ? 1e-4 : 1e-9;
  const Problem& problem = context_.problem();
  const std::size_t n = context_.n();
  terms_ = context_.vector();
  std::fill_n(terms_.data(), n, 0.0);
  for (const bool is_one_way : {false, true}) {
    const Vec shifted = context_.vector();
    for (std::size_t i = 0; i < n; ++i) {
      // Or a component that has decayed would be followed down to underflow.
      const double least =
          uncontrolled_.has(context_, i) ? 0 : 1e-3 * context_.tightest_tolerance.of(i, 0);
      const double value = at.y.data()[i];
      const double share =
          is_one_way ? (1 + problem.irregular(i + problem.total_n)) / 4 : problem.irregular(i);
      const bool is_faint = std::abs(value) < least && std::isfinite(least);
      shifted.data()[i] = value + shift * (is_faint ? least * (1 + share) : value * share);
    }
    const Vec f = context_.slope(at.t, shifted);
    const bool is_known = !context_.has_fault();
    if (context_.pending_fault().refused_state()) context_.forget_fault();
    for (std::size_t i = 0; is_known && i < n; ++i) {
      terms_.data()[i] = std::max(terms_.data()[i], std::abs(f.data()[i] - at.f.data()[i]) / shift);
    }
  }
  if (context_.sensitivity_slopes)
    context_.sensitivity_slopes->add_round_off(1 / epsilon_, terms_.data());
}

// In single precision, a stiff term that has since switched off would excuse any residual of a
// differential equation.
double ResidualScale::round_off_of_equation(std::size_t equation) const {
  return (is_algebraic(context_, equation) ? epsilon_ : kEpsilon) * terms_.data()[equation];
}

Vec ResidualScale::round_off_of_equations() const {
  if (!terms_) return {};
  Vec sizes = context_.vector();
  for (std::size_t i = 0; i < context_.n(); ++i) sizes.data()[i] = round_off_of_equation(i);
  return sizes;
}

void ResidualScale::measure_round_off(const Linearization& at, LinearSolver& linear,
                                      bool is_rough) {
  round_off_ = {};
  if (!needs_round_off()) return;
  const Vec noise = context_.vector();
  for (std::size_t i = 0; i < context_.n(); ++i) {
    const double size = terms_ ? at.gamma * round_off_of_equation(i) : 0;
    noise.data()[i] = std::copysign(size, context_.problem().irregular(i));
  }
  const OwnedTolerance units = attainable(context_.tightest_tolerance);
  linear.aim(at, {.scale = units, .most_left = 1e-3});
  const Vec change = linear.solve(at.t, at.y, at.gamma, noise);
  constexpr double kHarmless = 1e-7;  // of the tolerance, even to the most accurate iteration
  // An iterate far up an exponential has terms that the solution has not. So the largest component
  // sets a bound, measured both plainly and in atols.
  constexpr double kLargestGain = 100;
  const Tolerance& tolerance = context_.tightest_tolerance;
  double largest = 0;
  double widest = 0;
  for (std::size_t i = 0; i < context_.n(); ++i) {
    const double size = std::abs(at.y.data()[i]);
    largest = std::max(largest, size);
    if (tolerance.of(i, 0) > 0) widest = std::max(widest, size / tolerance.of(i, 0));
  }
  bool matters = false;
  for (std::size_t i = 0; i < context_.n(); ++i) {
    double& own = change.data()[i];
    own = linear.converged() && std::isfinite(own) ? std::abs(own) : 0;
    // A rough matrix may make anything of it, and a component in other units must not excuse that.
    const double plain = is_rough && !is_algebraic(context_, i) ? 0 : largest;
    const double by_differences = i < context_.problem().state_n ? 1 : 1 / Shifts::kUsualStep;
    if (std::isfinite(tolerance.of(i, 0)))
      own = std::min(own, kLargestGain * by_differences * epsilon_ *
                              std::max(plain, widest * tolerance.of(i, 0)));
    matters |= own > kHarmless * tolerance.of(i, at.y.data()[i]);
  }
  if (context_.problem().mass && context_.largest_of_all(matters ? 1 : 0) > 0) {
    round_off_ = change;
  } else if (uncontrolled_) {
    // The others may decay far below their present round-off before it is measured again.
    for (std::size_t i = 0; i < context_.n(); ++i) {
      if (!uncontrolled_.has(context_, i)) change.data()[i] = 0;
    }
    round_off_ = change;
  }
  if (!context_.problem().mass) terms_ = {};
}

double ResidualScale::least_atol(std::size_t component, double margin) const {
  return round_off_ ? margin * amplification_ * round_off_.data()[component] : 0;
}

double ResidualScale::bounded_atol(const Tolerance& tolerance, std::size_t component,
                                   double margin) const {
  const double own = tolerance.of(component, 0);
  const double least = least_atol(component, margin);
  if (!uncontrolled_.has(context_, component)) return std::max(own, least);
  // An algebraic equation needs no unit from the others, once its round-off is known.
  const double stand_in =
      least > 0 && is_algebraic(context_, component) ? 0 : uncontrolled_.stand_in(tolerance);
  const double noise = least_atol(component, kMarginOfUncontrolled);
  return std::max(std::min(own, std::max(stand_in, noise)), least);
}

OwnedTolerance ResidualScale::above_round_off(Tolerance tolerance, double margin) const {
  return with_atols(context_, tolerance, [&](std::size_t i) {
    return std::max(tolerance.of(i, 0), least_atol(i, margin));
  });
}

OwnedTolerance ResidualScale::with_bounds(Tolerance tolerance, double margin) const {
  return with_atols(context_, tolerance,
                    [&](std::size_t i) { return bounded_atol(tolerance, i, margin); });
}

Vec ResidualScale::through_mass(const Vec& u, const Tolerance& scale) const {
  const OwnedTolerance own =
      uncontrolled_ && scale.atol > 0 ? bounded(scale, 0) : OwnedTolerance{scale};
  Vec allowed = context_.vector();
  context_.kernel().pass(
      [&own, n = context_.n(), u = u.data(), allowed = allowed.data()](auto& of) {
        of.put(allowed, of.unpadded(of.allowed(own, of(u)) + 8 * kEpsilon * of.size(u), n));
      });
  const MassMatrix* mass = context_.problem().mass.get();
  if (mass == nullptr) return allowed;
  Vec sizes = context_.vector();
  std::fill_n(sizes.data(), context_.n(), 0.0);
  for (const auto& [row, column, value] : mass->entries)
    sizes.data()[row] += std::abs(value) * allowed.data()[column];
  return sizes;
}

Vec ResidualScale::negligible(const Vec& u, const Tolerance& scale, double gamma) const {
  constexpr double kMargin = 256;
  Vec sizes = through_mass(u, scale);
  for (std::size_t i = 0; terms_ && i < context_.n(); ++i)
    sizes.data()[i] += kMargin * std::abs(gamma) * round_off_of_equation(i);
  if (context_.sensitivity_slopes && !terms_)
    context_.sensitivity_slopes->add_round_off(kMargin * std::abs(gamma), sizes.data());
  return sizes;
}

Vec ResidualScale::conclusive(const Vec& u, const Tolerance& scale, double gamma) const {
  Vec sizes = negligible(u, scale, gamma);
  const MassMatrix* mass = context_.problem().mass.get();
  if (mass == nullptr || mass->is_diagonal) return sizes;
  const Vec round_off = negligible(u, {}, gamma);
  for (std::size_t i = 0; i < context_.n(); ++i) {
    const double through_f = terms_ ? scale.rtol * std::abs(gamma) * terms_.data()[i] : 0;
    sizes.data()[i] = std::min(sizes.data()[i], round_off.data()[i] + through_f);
  }
  return sizes;
}

}  // namespace ridc
