#include "nonlinear/implicit_equation.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/roots.hpp"

namespace ridc {

Iterate ImplicitEquation::evaluate(Vec u) {
  Iterate at{.u = std::move(u)};
  at.f = context_.slope(t, at.u);
  Combination residual = Combination::difference(r_.data(), at.u.data());
  Vec inertia;
  if (context_.problem().mass) {
    inertia = context_.times_mass(context_.combine(residual));
    residual.count = 0;
    residual.add(inertia.data(), 1);
  }
  residual.add(at.f.data(), gamma);
  at.residual = context_.combine(residual);
  return at;
}

void ImplicitEquation::solve(Iterate& at) {
  at.change = linear_.solve(t, at.u, factorized_gamma_, at.residual);
}

Iterate ImplicitEquation::along(const Iterate& from, double share) {
  Combination sum;
  sum.add(from.change.data(), share);
  sum.add(from.u.data(), 1);
  return evaluate(context_.combine(sum));
}

bool ImplicitEquation::matches_matrix(const Vec& u, const Tolerance& scale) {
  Combination shift;
  shift.add(u.data(), 1 + 1e-12);
  Iterate shifted = evaluate(context_.combine(shift));
  solve(shifted);
  Combination distances;
  distances.add(shifted.u.data(), 0, 1, 1);
  distances.subtract_from_all(u.data());
  distances.add(shifted.change.data(), 0, 1);
  const ErrorSizes sizes = context_.errors(distances, nullptr, kErrorRows, u, scale);
  return !context_.last_fault() && sizes[0] <= sizes[1];
}

std::optional<ImplicitEquation::Response> ImplicitEquation::response(const Iterate& from,
                                                                     Iterate& beyond,
                                                                     const Tolerance& scale) {
  const std::size_t n = context_.n();
  const double* u = beyond.u.data();
  const double* residual = beyond.residual.data();
  const Vec negligible =
      residual_scale_.negligible(beyond.u, iteration_scale(scale, kNegligibleResidual), gamma);
  const auto keeps_sign = [&](std::size_t i, const Iterate& other) {
    const double size = negligible.data()[i];
    const double theirs = other.residual.data()[i];
    return std::min(residual[i], theirs) > size || std::max(residual[i], theirs) < -size;
  };
  const auto anywhere = [&](const auto& holds) {
    std::size_t i = 0;
    while (i < n && !holds(i)) ++i;
    return context_.largest_of_all(i < n ? 1 : 0) > 0;
  };
  const auto agreed = [&](const Response& result) {
    return context_.agree() ? std::optional(result) : std::nullopt;
  };
  if (!anywhere([&](std::size_t i) { return keeps_sign(i, from); })) return agreed({});

  // Another change, long enough to stand out from round-off.
  if (!beyond.change) solve(beyond);
  Combination change;
  change.add(beyond.change.data(), 0, 1);
  const double size = context_.error(change, beyond.u, scale);
  if (context_.last_fault()) return std::nullopt;
  const double least_size = std::min(1000 * kEpsilon / scale.rtol, 1.0);
  const double share = std::max(2.0, least_size / std::max(size, 1e-30));
  const Iterate further = along(beyond, share);
  const auto removed = [&](std::size_t i) {
    if (!keeps_sign(i, from)) return 1.0;
    return std::abs(further.residual.data()[i] / residual[i] - 1) / share;
  };
  double least = 1;
  for (std::size_t i = 0; i < n; ++i) least = std::min(least, removed(i));
  least = -context_.largest_of_all(-least);
  // What follows takes each equation to be about its own component.
  if (least > kPoorResponse || context_.problem().mass) return agreed({least});

  const auto is_stuck = [&](std::size_t i) { return removed(i) <= kPoorResponse; };
  const Vec shifted = context_.vector();
  for (std::size_t i = 0; i < n; ++i) {
    shifted.data()[i] = u[i] + (is_stuck(i) ? std::copysign(scale.of(i, u[i]), residual[i]) : 0);
  }
  const Iterate across = evaluate(shifted);
  const bool passed =
      !anywhere([&](std::size_t i) { return is_stuck(i) && keeps_sign(i, across); });
  return agreed({least, passed ? shifted : Vec()});
}

Vec ImplicitEquation::search_line(const Vec& u, const Tolerance& scale) {
  Iterate start = evaluate(u);
  solve(start);
  const auto state_at = [&](double share) {
    Combination sum;
    sum.add(start.change.data(), share);
    sum.add(u.data(), 1);
    return context_.combine(sum);
  };
  // The component that moves most decides, whichever rank holds it.
  const auto relative = [&](std::size_t i, const Vec& change) {
    const double size = scale.of(i, std::abs(u.data()[i]) + std::abs(start.change.data()[i]));
    return size > 0 ? change.data()[i] / size : 0;
  };
  double largest = 0;
  for (std::size_t i = 0; i < context_.n(); ++i) {
    largest = std::max(largest, std::abs(relative(i, start.change)));
  }
  largest = context_.largest_of_all(largest);
  const auto projection = [&](const Vec& change) {
    double value = -kInfinity;
    for (std::size_t i = 0; i < context_.n(); ++i) {
      const double direction = relative(i, start.change);
      if (std::abs(direction) != largest) continue;
      value = std::max(value, direction > 0 ? relative(i, change) : -relative(i, change));
    }
    return std::clamp(context_.largest_of_all(value), -1e100, 1e100);
  };
  const auto remaining = [&](double share) {
    Iterate at = along(start, share);
    solve(at);
    return projection(at.change);
  };
  const double at_start = projection(start.change);
  const double at_end = remaining(1);
  if (!(at_start > 0 && at_end < 0)) return state_at(1);
  return state_at(first_point_past_root(remaining, 0, at_start, 1, at_end));
}

}  // namespace ridc
