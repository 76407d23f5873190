#include "methods/implicit_equation.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/roots.hpp"

namespace ridc {

Iterate ImplicitEquation::evaluate(Vec u) {
  Iterate at{.u = std::move(u)};
  at.f = context_.slope(t, at.u);
  Combination residual = Combination::difference(r_.data(), at.u.data());
  residual.add(at.f.data(), gamma);
  at.residual = context_.combine(residual);
  return at;
}

void ImplicitEquation::solve(Iterate& at) {
  at.change = linear_.solve(t, at.u, factorized_gamma_, at.residual);
}

Iterate ImplicitEquation::overshoot(const Iterate& from, double scaling) {
  Combination sum;
  sum.add(from.change.data(), kOvershoot * scaling);
  sum.add(from.u.data(), 1);
  return evaluate(context_.combine(sum));
}

// The change of state between two iterates, as the matrix infers it from their slopes.
Vec ImplicitEquation::undo(const Iterate& from, const Iterate& to) {
  const Vec image = context_.vector();
  for (std::size_t i = 0; i < context_.n(); ++i) {
    image.data()[i] = (to.u.data()[i] - from.u.data()[i]) -
                      factorized_gamma_ * (to.f.data()[i] - from.f.data()[i]);
  }
  return linear_.solve(t, from.u, factorized_gamma_, image);
}

bool ImplicitEquation::matches_matrix(const Vec& u, const Tolerance& scale) {
  Combination shift;
  shift.add(u.data(), 1 + 1e-12);
  const Iterate shifted = evaluate(context_.combine(shift));
  const Vec image = undo(evaluate(u), shifted);
  Combination sizes;
  sizes.add(shifted.u.data(), 0, 1, 1);
  sizes.subtract_from_all(u.data());
  sizes.add(image.data(), 0, -1);
  const ErrorSizes errors = context_.errors(sizes, nullptr, kErrorRows, u, scale);
  return !context_.last_trouble() && errors[0] <= errors[1];
}

std::optional<ImplicitEquation::Response> ImplicitEquation::response(const Iterate& from,
                                                                     const Iterate& beyond,
                                                                     const Tolerance& scale) {
  const std::size_t n = context_.n();
  const double* u = beyond.u.data();
  const double* residual = beyond.residual.data();
  const auto keeps_sign = [&](std::size_t i, const Iterate& other) {
    const double size = kNegligibleResidual * scale.of(i, u[i]) + 8 * kEpsilon * std::abs(u[i]);
    const double theirs = other.residual.data()[i];
    return std::min(residual[i], theirs) > size || std::max(residual[i], theirs) < -size;
  };
  std::size_t first = 0;
  while (first < n && !keeps_sign(first, from)) ++first;
  if (context_.largest_of_all(first < n ? 1 : 0) == 0) {
    return context_.agree() ? std::optional(Response{}) : std::nullopt;
  }

  const Vec shifted = context_.vector();
  std::copy_n(u, n, shifted.data());
  for (std::size_t i = first; i < n; ++i) {
    if (!keeps_sign(i, from)) continue;
    const double size = std::max(
        {2 * std::abs(from.change.data()[i]), scale.of(i, u[i]), 64 * kEpsilon * std::abs(u[i])});
    shifted.data()[i] += std::copysign(size, residual[i]);
  }
  const Iterate further = evaluate(shifted);
  const Vec image = undo(beyond, further);
  if (!context_.agree()) return std::nullopt;
  double least = 1;
  bool passed = true;
  for (std::size_t i = first; i < n; ++i) {
    const double shift = shifted.data()[i] - u[i];
    if (std::abs(image.data()[i]) >= std::abs(shift)) continue;
    passed &= !keeps_sign(i, further);
    least = std::min(least, std::abs(image.data()[i] / shift));
  }
  passed = context_.largest_of_all(passed ? 0 : 1) == 0;
  return Response{-context_.largest_of_all(-least), passed ? shifted : Vec()};
}

Vec ImplicitEquation::search_line(const Vec& u, const Tolerance& scale) {
  Iterate start = evaluate(u);
  solve(start);
  const auto along = [&](double share) {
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
    Iterate at = evaluate(along(share));
    solve(at);
    return projection(at.change);
  };
  const double at_start = projection(start.change);
  const double at_end = remaining(1);
  if (!(at_start > 0 && at_end < 0)) return along(1);
  return along(first_point_past_root(remaining, 0, at_start, 1, at_end));
}

}  // namespace ridc
