// Stiff models in which every component acts on every other.
#include <Eigen/Core>
#include <cmath>
#include <numbers>

#include "bench/unfitted_problems.hpp"

namespace bench {
namespace {

using support::Problem;
using support::State;

// From 0 to 1, in no order.
double scattered(int i) { return std::fmod((i + 1) * std::numbers::phi, 1.0); }

// An excited gas whose levels exchange by collisions, at rates that follow its temperature. That is
// the last component, and a laser pumps one line.
Problem level_populations() {
  constexpr int kLevels = 59;
  State start(kLevels + 1);
  start[0] = 1;
  start[kLevels] = 0.3;
  return {"populations of 59 levels", start, 6, [](double t, const double* y, double* f) {
            const auto energy = [](int level) { return 0.12 * level * (1 - 0.004 * level); };
            std::fill_n(f, kLevels + 1, 0.0);
            for (int upper = 1; upper < kLevels; ++upper) {
              for (int lower = 0; lower < upper; ++lower) {
                const double gap = energy(upper) - energy(lower);
                const double rate = 20 * upper * upper * std::exp(-5 * gap / std::sqrt(y[kLevels]));
                const double fall = rate * (y[upper] - y[lower] * std::exp(-gap / y[kLevels]));
                f[upper] -= fall;
                f[lower] += fall;
                f[kLevels] += 0.4 * gap * fall;
              }
            }
            const double pumped = 3 * std::exp(-(t - 2) * (t - 2)) * (y[0] - y[20]);
            f[0] -= pumped;
            f[20] += pumped;
            f[kLevels] -= 0.5 * (y[kLevels] - 0.3);
          }};
}

// Drops that evaporate into one another's vapour, the small ones to a dry core.
Problem ripening_drops() {
  constexpr int kDrops = 100;
  State start(kDrops);
  for (int i = 0; i < kDrops; ++i) start[i] = 0.6 + 0.8 * scattered(i);
  return {"100 ripening drops", start, 3, [](double, const double* radius, double* f) {
            const auto pressure = [&](int i) {
              return 1 / radius[i] - 0.002 / std::pow(radius[i], 3);
            };
            for (int i = 0; i < kDrops; ++i) {
              double flow = 0;
              for (int j = 0; j < kDrops; ++j) {
                const double apart = std::hypot(i % 10 - j % 10, (i - i % 10 - j + j % 10) / 10.0);
                flow += radius[j] * (pressure(j) - pressure(i)) / (1 + apart);
              }
              f[i] = 0.01 * flow / radius[i];
            }
          }};
}

// A dislocation's profile under Peierls and Nabarro's force and a stress that swings.
Problem dislocation() {
  constexpr int kPoints = 128;
  State start(kPoints);
  for (int i = 0; i < kPoints; ++i) start[i] = std::exp(-std::pow((i - kPoints / 2.0) / 25, 4));
  return {"a dislocation loop, 128 points", start, 8, [](double t, const double* u, double* f) {
            for (int i = 0; i < kPoints; ++i) {
              double stress = 0;
              for (int j = 0; j < kPoints; ++j) {
                const double chord = std::sin(std::numbers::pi * (i - j) / kPoints);
                if (j != i) stress += (u[j] - u[i]) / (chord * chord);
              }
              f[i] =
                  0.15 * stress - 12 * std::sin(2 * std::numbers::pi * u[i]) + 5 + 4 * std::sin(t);
            }
          }};
}

// Fast excitatory and slow inhibitory populations, each fed by all.
Problem neural_field() {
  constexpr int kSites = 100;
  State start(2 * kSites);
  for (int i = 0; i < kSites; ++i) start[i] = 0.3 * scattered(i);
  return {"a neural field, 100 sites", start, 5, [](double t, const double* y, double* f) {
            const auto firing = [](double input) { return 1 / (1 + std::exp(-input)); };
            for (int i = 0; i < kSites; ++i) {
              double excited = 0;
              double inhibited = 0;
              for (int j = 0; j < kSites; ++j) {
                excited += y[j] / (1 + std::pow((i - j) / 2.0, 2));
                inhibited += y[kSites + j] * std::exp(-std::abs(i - j) / 12.0);
              }
              const double stimulus = 2 * std::cos(0.1 * i - t);
              f[i] = 2000 * (firing(0.5 * excited - 0.3 * inhibited + stimulus) - y[i]);
              f[kSites + i] = firing(excited - 0.1 * inhibited - 2) - y[kSites + i];
            }
          }};
}

}  // namespace

std::vector<Problem> unfitted_dense_expensive_problems() {
  return {level_populations(), ripening_drops(), dislocation(), neural_field()};
}

std::vector<Problem> unfitted_large_dense_problems() {
  std::vector<Problem> problems;
  for (const int n : {200, 500, 1000}) {
    const auto of_each = [n](const auto& value) -> Eigen::ArrayXd {
      return Eigen::ArrayXd::NullaryExpr(
          n, [&](Eigen::Index i) { return value(static_cast<int>(i)); });
    };
    const Eigen::ArrayXd affinity =
        of_each([](int i) { return std::pow(10, 4 * scattered(i) - 2); });
    const Eigen::ArrayXd speed =
        of_each([](int i) { return std::pow(10, 5 * scattered(7 * i * i) - 1); });
    // They compete for the free sites of one surface. f is cheap, so factorisations take the time.
    problems.push_back({std::to_string(n) + " adsorbing gases", State(n), 10,
                        [=](double t, const double* y, double* f) {
                          const auto covered = Eigen::ArrayXd::Map(y, n);
                          const double free = 1 - covered.mean();
                          Eigen::ArrayXd::Map(f, n) =
                              speed * ((1.2 + std::sin(t)) * affinity * free * free -
                                       covered * (1 + covered));
                        }});
  }
  return problems;
}

}  // namespace bench
