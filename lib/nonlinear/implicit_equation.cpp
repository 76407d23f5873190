#include "nonlinear/implicit_equation.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/roots.hpp"

namespace ridc {

Iterate ImplicitEquation::evaluate(Vec u) {
  Iterate at{{.t = t, .y = std::move(u), .gamma = gamma}};
  at.f = context_.slope(t, at.y);
  if (context_.problem().mass) [[unlikely]] {
    const Vec inertia =
        context_.times_mass(context_.combine(Combination::difference(r_.data(), at.y.data())));
    at.residual = context_.add_multiple(inertia, gamma, at.f);
    return at;
  }
  at.residual = context_.vector();
  context_.kernel().pass([r = r_.data(), y = at.y.data(), f = at.f.data(), gamma = gamma,
                          residual = at.residual.data()](auto& of) {
    of.put(residual, (of(r) - of(y)) + gamma * of(f));
  });
  return at;
}

Iterate ImplicitEquation::along(const Iterate& from, double share) {
  return evaluate(context_.add_multiple(from.y, share, from.change));
}

Vec ImplicitEquation::search_line(const Vec& u, const Tolerance& scale) {
  Iterate start = evaluate(u);
  solve(start);
  const auto state_at = [&](double share) { return context_.add_multiple(u, share, start.change); };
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
