#include "support/problem.hpp"

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/generation/generation_runge_kutta_fehlberg78.hpp>
#include <cmath>
#include <limits>

namespace support {
namespace {

template <class Real, class Function>
State integrate(const Function& f, const State& y0, Real end, Real tolerance) {
  namespace odeint = boost::numeric::odeint;
  using Vector = std::vector<Real>;
  Vector y(y0.begin(), y0.end());
  // The pair's estimate misses the error of a pure quadrature, hence the bound on the step.
  const auto stepper = odeint::make_controlled(tolerance, tolerance, end / 200,
                                               odeint::runge_kutta_fehlberg78<Vector, Real>());
  const auto system = [&](const Vector& u, Vector& dudt, Real t) { f(t, u.data(), dudt.data()); };
  odeint::integrate_adaptive(stepper, system, y, Real{0}, end, end / 10000);
  return {y.begin(), y.end()};
}

}  // namespace

State reference(const Problem& problem, double t) {
  return problem.precise_f ? integrate<long double>(problem.precise_f, problem.y0, t, 1e-18L)
                           : integrate<double>(problem.f, problem.y0, t, 1e-14);
}

double max_norm(const State& a) { return max_difference(a, State(a.size())); }

double max_difference(const State& a, const State& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (std::isnan(a[i] - b.at(i))) return std::numeric_limits<double>::infinity();
    largest = std::max(largest, std::abs(a[i] - b[i]));
  }
  return largest;
}

}  // namespace support
