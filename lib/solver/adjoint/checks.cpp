#include "solver/adjoint/checks.hpp"

#include <cmath>
#include <numeric>

namespace ridc {
namespace {

// Of f. A sum in another order may change it by less.
constexpr double kLeastChangeOfData = 1e-9;
// Long enough for an f in single precision to show some of its change.
constexpr double kStepOfCheck = 1e-4;
constexpr double kShareOfMismatch = 1e-3;  // of the product's terms
constexpr double kBendsOfMismatch = 10;

void check_sample(const AdjointEquation& equation, const Trajectory::Leg& leg,
                  const Trajectory::Sample& sample, const Shifts& shifts) {
  const auto& [t, y, f] = sample;
  std::vector<double> now(f.size());
  const int returned = equation.call_f(t, y.data(), leg.parameters->data(), now.data());
  if (returned < 0) throw LevelFailure({.status = RIDC_ERR_CALLBACK, .returned = returned, .t = t});
  for (std::size_t i = 0; i < f.size(); ++i) {
    if (returned == 0 && std::abs(now[i] - f[i]) <= std::max(kLeastChangeOfData * std::abs(f[i]),
                                                             shifts.least_jump(i, y[i])))
      continue;
    throw Error(RIDC_ERR_SETTINGS,
                text("the adjoint cannot follow a change to the data that f reads: at t = ", t,
                     " f no longer gives what it gave. Keep what an action changes in y, as a "
                     "component whose slope is zero, or use the sensitivities"));
  }
}

}  // namespace

void check_data(const AdjointEquation& equation, const Trajectory::Leg& leg, const Shifts& shifts) {
  for (const Trajectory::Sample& sample : leg.samples) check_sample(equation, leg, sample, shifts);
}

bool contradicts_f(AdjointEquation& equation, const Problem& problem, const Trajectory::Leg& leg,
                   double t, const double* adjoint) {
  const std::size_t n = problem.state_n;
  std::vector<double> point(equation.state_at(t), equation.state_at(t) + n);
  point.insert(point.end(), leg.parameters->begin(), leg.parameters->end());
  std::vector<double> product(point.size() + 1);
  if (equation.evaluate(0, adjoint, product.data(), &product[n]) != 0) return false;
  const auto change_of = [&](std::size_t j) {
    return std::isfinite(point[j]) ? 2 * kStepOfCheck * problem.irregular(j) * point[j] : 0;
  };
  std::array<double, 5> sums{};
  double size_of_sums = 0;
  std::vector<double> shifted(point.size() + 1);
  std::vector<double> f(n);
  for (int k = 0; k < std::ssize(sums); ++k) {
    for (std::size_t j = 0; j < point.size(); ++j)
      shifted[j] = point[j] + (k - 2) * change_of(j) / 2;
    if (equation.call_f(t, shifted.data(), &shifted[n], f.data()) != 0) return false;
    sums[k] = std::inner_product(f.begin(), f.end(), adjoint, 0.0);
    for (std::size_t i = 0; i < n; ++i) size_of_sums += std::abs(f[i] * adjoint[i]);
  }
  double mismatch = (sums[4] - sums[0]) / 2;
  double terms = std::abs(mismatch);
  for (std::size_t j = 0; j < point.size(); ++j) {
    mismatch += product[j] * change_of(j);
    terms += std::abs(product[j] * change_of(j));
  }
  double bend = 0;
  for (int k = 1; k < 4; ++k)
    bend = std::max(bend, std::abs(sums[k - 1] - 2 * sums[k] + sums[k + 1]));
  return std::abs(mismatch) > kShareOfMismatch * terms + kBendsOfMismatch * bend +
                                  std::numeric_limits<float>::epsilon() * size_of_sums / 5;
}

}  // namespace ridc
