#include "methods/runge_kutta/runge_kutta_step.hpp"

namespace ridc {

Vec RungeKuttaStep::advance(const Node& from, double h, const Tableau::Row& weights, int stages) {
  Combination sum;
  for (int j = 0; j < stages; ++j) {
    if (weights[j] != 0) sum.add(slopes_[j].data(), h * weights[j]);
  }
  sum.add(from.y.data(), 1);
  return context_.combine(sum);
}

void RungeKuttaStep::take(const Node& from, Node& to) {
  const double h = to.t - from.t;
  slopes_[0] = from.f;
  for (int i = 1; i < tableau_.stages; ++i) {
    const double time = tableau_.c[i] == 1 ? to.t : from.t + tableau_.c[i] * h;
    slopes_[i] = context_.slope(time, advance(from, h, tableau_.a[i], i));
  }
  to.y = advance(from, h, tableau_.b, tableau_.stages);
  to.f = slopes_[tableau_.stages] = context_.slope(to.t, to.y);
  to.order = tableau_.order;
}

Vec RungeKuttaStep::error(double h) {
  Combination sum;
  for (int j = 0; j <= tableau_.stages; ++j) sum.add(slopes_[j].data(), h * tableau_.error[j]);
  return context_.combine(sum);
}

ErrorSizes RungeKuttaStep::errors(const Node& from, const Node& to, const Tolerance& scale) {
  const double h = to.t - from.t;
  Combination estimate;
  for (int j = 0; j <= tableau_.stages; ++j) {
    estimate.add(slopes_[j].data(), 0, h * tableau_.error[j], h * tableau_.second_error[j]);
  }
  estimate.add(to.y.data(), 1);
  return context_.errors(estimate, nullptr, kErrorRows, from.y, scale);
}

}  // namespace ridc
